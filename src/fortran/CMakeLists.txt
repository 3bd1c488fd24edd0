# The modules nspsd and nspsd_mpi, each in a library of its own, where there is a Fortran compiler.

include(CheckLanguage)
check_language(Fortran)
if(NOT CMAKE_Fortran_COMPILER)
  message(STATUS "Leaving out the Fortran modules: no compiler was found")
  unset(CMAKE_Fortran_COMPILER CACHE) # so that one installed later is found
  return()
endif()
enable_language(Fortran)
if(NOT CMAKE_Fortran_COMPILER_ID STREQUAL "GNU")
  set_property(DIRECTORY PROPERTY COMPILE_OPTIONS "") # they are spelled for GCC
elseif(CMAKE_Fortran_COMPILER_VERSION VERSION_LESS 10)
  message(STATUS "Leaving out the Fortran modules: they need gfortran 10")
  return()
else()
  add_compile_options(-std=f2018 -ffree-line-length-none)
endif()

include(FromHeader.cmake)
set(CMAKE_EXPORT_COMPILE_COMMANDS OFF) # that list is for clang-tidy
set(CMAKE_Fortran_MODULE_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}/modules")
set(installed_modules "${CMAKE_INSTALL_LIBDIR}/fortran/nspsd")
install(DIRECTORY "${CMAKE_Fortran_MODULE_DIRECTORY}/" DESTINATION "${installed_modules}")

function(nspsd_add_fortran_library name)
  add_library(${name} SHARED ${ARGN})
  add_library(nspsd::${name} ALIAS ${name})
  target_include_directories(${name} PRIVATE . "${CMAKE_CURRENT_BINARY_DIR}"
    INTERFACE "$<BUILD_INTERFACE:${CMAKE_Fortran_MODULE_DIRECTORY}>")
  set_target_properties(${name} PROPERTIES
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
  set_property(TARGET ${name} APPEND PROPERTY INSTALL_RPATH "$ORIGIN")
  install(TARGETS ${name} EXPORT nspsd INCLUDES DESTINATION "${installed_modules}")
endfunction()

nspsd_add_fortran_library(nspsd_fortran c_api.F90 calls.F90 nspsd.F90)
target_link_libraries(nspsd_fortran PRIVATE nspsd)

if(NSPSD_MPI)
  nspsd_add_fortran_library(nspsd_fortran_mpi descriptors.F90 nspsd_mpi.F90)
  target_link_libraries(nspsd_fortran_mpi PUBLIC nspsd_fortran
                        PRIVATE nspsd_mpi $<BUILD_INTERFACE:nspsd_scalapack>)
endif()
