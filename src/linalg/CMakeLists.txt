set(small_kernels local/small_eigen_c.c local/small_eigen_d.c local/small_eigen_s.c
  local/small_eigen_z.c local/small_product.c local/tridiagonal.c
  local/tridiagonal_bisection.c local/tridiagonal_ql.c)
target_sources(nspsd_core PRIVATE
  eigen.c entries.c gram_svd.c matrix.c ops.c packed.c singles.c small_system.c svd.c
  tangent.c transfer.c
  local/backend.c local/eigen.c local/factor.c local/runtime.c local/transpose.c ${small_kernels})
# Honours `omp simd`, which lets sums be vectorised; it needs no OpenMP runtime.
target_compile_options(nspsd_core PRIVATE -fopenmp-simd -fno-math-errno -fno-trapping-math)
set_source_files_properties(${small_kernels} TARGET_DIRECTORY nspsd_core
  PROPERTIES COMPILE_OPTIONS -ffp-contract=fast)

if(NSPSD_MPI)
  target_sources(nspsd_grid PRIVATE grid/backend.c grid/create.c grid/eigen.c grid/factor.c
    grid/row.c grid/row_eigen_d.c grid/row_eigen_s.c)
  target_compile_options(nspsd_grid PRIVATE -fopenmp-simd -ffp-contract=fast)
endif()

option(NSPSD_ELPA "Use ELPA beside ScaLAPACK, if it is found" ON)
find_package(PkgConfig QUIET)
if(NSPSD_MPI AND NSPSD_ELPA AND PKG_CONFIG_FOUND)
  pkg_check_modules(ELPA QUIET elpa)
  # Debian builds ELPA for Open MPI alone.
  if(ELPA_FOUND AND NOT (ELPA_LIBRARIES MATCHES "openmpi" AND MPI_C_LIBRARIES MATCHES "mpich"))
    message(STATUS "Found ELPA ${ELPA_VERSION}")
    list(GET ELPA_LINK_LIBRARIES 0 elpa_library)
    target_sources(nspsd_grid PRIVATE grid/elpa.c)
    target_compile_definitions(nspsd_grid PRIVATE NSPSD_ELPA)
    target_include_directories(nspsd_grid SYSTEM PRIVATE ${ELPA_INCLUDE_DIRS})
    target_link_libraries(nspsd_grid PUBLIC "${elpa_library}")
  endif()
endif()
