cmake_minimum_required(VERSION 3.18)
project(nspsd VERSION 1.1.0 LANGUAGES C
  DESCRIPTION "Certified solver for the semidefinite Procrustes problem")

option(NSPSD_MPI "Build libnspsd_mpi and a program that runs on many ranks" ON)
option(NSPSD_PROGRAM "Build the program, which needs HDF5" ON)
option(NSPSD_FORTRAN "Build the Fortran modules, if a compiler is found" ON)
option(NSPSD_WERROR "Treat warnings as errors" OFF)
option(NSPSD_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
set(NSPSD_TESTS AUTO CACHE STRING "Build the tests: ON, OFF, or AUTO for those whose tools are found")

list(APPEND CMAKE_MODULE_PATH "${PROJECT_SOURCE_DIR}/scripts/cmake")
include(GNUInstallDirs)
include(CompilerSettings)
if(SKBUILD OR NSPSD_TESTS)
  include(PythonHeaders)
endif()
include(Dependencies)
include(Libraries)

add_subdirectory(src/linalg)
add_subdirectory(src/solver)
if(NSPSD_MPI)
  add_subdirectory(src/mpi)
endif()

if(NSPSD_PROGRAM)
  foreach(folder io io/input io/output batch cli)
    add_subdirectory(src/${folder})
  endforeach()
  set_target_properties(nspsd_cli PROPERTIES
    OUTPUT_NAME nspsd RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")
endif()

if(NSPSD_FORTRAN AND NOT SKBUILD)
  add_subdirectory(src/fortran)
endif()

if(Python_FOUND)
  add_subdirectory(src/python)
endif()

if(NOT SKBUILD)
  add_subdirectory(src/octave)
  include(Install)
  include(Packages)
endif()

if(NSPSD_TESTS AND NSPSD_PROGRAM)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(scripts/bench/simulation)
endif()
