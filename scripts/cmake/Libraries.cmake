# The shared libraries. Each is made of one object library, to which src/linalg and src/solver add
# their sources, and which tests link to reach hidden symbols.

function(nspsd_limit_exports target)
  set(map "${PROJECT_SOURCE_DIR}/scripts/packaging/exports.map")
  target_link_options(${target} PRIVATE "LINKER:--version-script=${map}")
  set_property(TARGET ${target} APPEND PROPERTY LINK_DEPENDS "${map}")
endfunction()

function(nspsd_add_library name objects)
  add_library(${objects} OBJECT)
  target_link_libraries(${objects} PUBLIC ${ARGN})
  add_library(${name} SHARED)
  add_library(nspsd::${name} ALIAS ${name})
  target_link_libraries(${name} PRIVATE $<BUILD_INTERFACE:${objects}>)
  target_include_directories(${name} INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
  nspsd_limit_exports(${name})
  set_target_properties(${name} PROPERTIES
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
endfunction()

nspsd_add_library(nspsd nspsd_core LAPACK::LAPACK Threads::Threads ${CMAKE_DL_LIBS} m)

if(NSPSD_MPI)
  nspsd_add_library(nspsd_mpi nspsd_grid nspsd_scalapack LAPACK::LAPACK m)
  target_link_libraries(nspsd_mpi PUBLIC nspsd $<BUILD_INTERFACE:MPI::MPI_C>)
endif()
