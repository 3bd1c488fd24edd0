# Each suite runs on one process and, built again with WITH_MPI, on grids of 2, 3 and 4 ranks.
add_library(rig STATIC dense.c rig.c)
target_include_directories(rig PRIVATE .. "${CMOCKA_INCLUDE_DIR}")
if(NSPSD_MPI)
  add_library(rig_grid STATIC dense.c rig.c)
  target_include_directories(rig_grid PRIVATE .. "${CMOCKA_INCLUDE_DIR}")
  target_compile_definitions(rig_grid PRIVATE WITH_MPI)
  target_link_libraries(rig_grid PUBLIC MPI::MPI_C)
endif()

foreach(source test_examples.c test_inputs.c test_lbfgs.c test_models.c test_paper.c test_properties.c test_real_data.c
    ../linalg/test_factorisations.c)
  string(REGEX REPLACE ".*test_(.*)\\.c" "\\1" suite "${source}")
  nspsd_add_test(${suite} SOURCES ${source} LIBRARIES rig nspsd_core)
  nspsd_add_test(${suite}_grid SOURCES ${source} LIBRARIES rig_grid nspsd_core nspsd_grid
    RANKS 2 3 4)
endforeach()

nspsd_add_test(grid SOURCES ../linalg/test_grid.c LIBRARIES rig_grid nspsd_core nspsd_grid
  RANKS 2 3 4)
nspsd_add_test(small_eigen SOURCES ../linalg/test_small_eigen.c LIBRARIES rig nspsd_core)
nspsd_add_test(min_norm SOURCES test_min_norm.c LIBRARIES rig nspsd_core)
nspsd_add_test(iterations SOURCES test_iterations.c LIBRARIES rig nspsd_core)
nspsd_add_test(interface SOURCES test_interface.c LIBRARIES rig nspsd_core Threads::Threads)
nspsd_add_test(mpi_interface SOURCES test_mpi_interface.c LIBRARIES nspsd_core nspsd_grid RANKS 4)

# For scripts/bench, which builds it on demand.
if(NSPSD_MPI)
  add_executable(bench_svd EXCLUDE_FROM_ALL ../linalg/bench_svd.c)
  target_link_libraries(bench_svd PRIVATE nspsd_core nspsd_grid)
endif()
