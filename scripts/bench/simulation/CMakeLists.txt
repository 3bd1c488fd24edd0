# The batch code under SimGrid's SMPI, for scripts/bench/simulate.py. It links the program's own
# objects, but for those that the stand-ins here displace.
find_library(SIMGRID_LIBRARY simgrid)
find_path(SMPI_INCLUDE_DIR smpi.h PATH_SUFFIXES smpi)
if(NOT SIMGRID_LIBRARY OR NOT SMPI_INCLUDE_DIR OR NOT NSPSD_MPI OR NSPSD_SANITIZE)
  return()
endif()

set(src "${PROJECT_SOURCE_DIR}/src")
add_library(nspsd_simulation MODULE EXCLUDE_FROM_ALL
  cluster.c files.c library.c main.c "${src}/batch/comm_mpi.c" "${src}/batch/exchange.c"
  "${src}/batch/service.c" "${src}/mpi/create.c")
set_property(SOURCE "${src}/batch/service.c" PROPERTY COMPILE_DEFINITIONS
  ticker_start=start_second_thread ticker_stop=stop_second_thread)
set_property(SOURCE "${src}/batch/exchange.c" PROPERTY COMPILE_DEFINITIONS memcpy=skip_copy)
set_property(SOURCE "${src}/mpi/create.c" PROPERTY COMPILE_DEFINITIONS nspsd_mpi_create=displaced)
target_compile_options(nspsd_simulation PRIVATE -ffunction-sections)
target_include_directories(nspsd_simulation SYSTEM PRIVATE "${SMPI_INCLUDE_DIR}")
target_link_options(nspsd_simulation PRIVATE LINKER:-z,defs LINKER:--gc-sections
  "LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map")
# By its file, as the target would bring the real MPI with it.
add_dependencies(nspsd_simulation nspsd_batch)
target_link_libraries(nspsd_simulation PRIVATE
  $<TARGET_FILE:nspsd_batch> nspsd_input nspsd_output nspsd "${SIMGRID_LIBRARY}" m)
set_target_properties(nspsd_simulation PROPERTIES
  PREFIX "" LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")
