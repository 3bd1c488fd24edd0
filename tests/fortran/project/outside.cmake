# A user's project with no language but Fortran. Its test copies this file to CMakeLists.txt.
cmake_minimum_required(VERSION 3.18)
project(outside LANGUAGES Fortran)

add_compile_options(-std=f2018 -Wall -Werror -fcheck=bounds)
find_package(nspsd REQUIRED COMPONENTS fortran)
add_library(judge OBJECT judge.f90)
foreach(name alone example)
  add_executable(${name} ${name}.f90)
  target_link_libraries(${name} PRIVATE judge nspsd::nspsd_fortran)
endforeach()

if(SCALAPACK)
  find_package(nspsd REQUIRED COMPONENTS fortran_mpi)
  add_executable(grid grid.f90)
  target_link_libraries(grid PRIVATE judge nspsd::nspsd_fortran_mpi ${SCALAPACK})
endif()
