# The MEX file with its help, in <build>/octave/nspsd, and an archive for Octave's `pkg install`.

option(NSPSD_OCTAVE "Build the Octave function, if mkoctfile is found" ON)
find_program(NSPSD_MKOCTFILE mkoctfile)
if(NOT NSPSD_OCTAVE OR NOT NSPSD_MKOCTFILE OR CMAKE_CROSSCOMPILING)
  return()
endif()
execute_process(COMMAND "${NSPSD_MKOCTFILE}" -p OCTINCLUDEDIR
  OUTPUT_VARIABLE headers OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
if(NOT EXISTS "${headers}/mex.h")
  message(STATUS "Leaving out the Octave function, as ${NSPSD_MKOCTFILE} has no mex.h")
  return()
endif()

add_library(nspsd_gateway OBJECT gateway.c host.c job.c library.c request.c)
target_include_directories(nspsd_gateway SYSTEM PRIVATE "${headers}")
target_compile_options(nspsd_gateway PRIVATE -fexceptions)
if(NSPSD_SANITIZE)
  return() # AddressSanitizer refuses RTLD_DEEPBIND
endif()

# library.c looks for libnspsd two folders up, here and in the installed tree.
set(folder "${PROJECT_BINARY_DIR}/octave/nspsd")
set(files "${folder}/nspsd.mex" "${folder}/nspsd.m")
configure_file(nspsd.m "${folder}/nspsd.m" COPYONLY)
add_custom_command(OUTPUT "${folder}/nspsd.mex"
  COMMAND "${NSPSD_MKOCTFILE}" --mex -o "${folder}/nspsd.mex" $<TARGET_OBJECTS:nspsd_gateway>
          -ldl -lpthread
  DEPENDS nspsd_gateway $<TARGET_OBJECTS:nspsd_gateway> COMMAND_EXPAND_LISTS VERBATIM)

set(archive "${PROJECT_BINARY_DIR}/octave/nspsd-octave-${PROJECT_VERSION}.tar.gz")
string(TIMESTAMP today "%Y-%m-%d" UTC)
configure_file(DESCRIPTION.in nspsd/DESCRIPTION @ONLY)
configure_file("${PROJECT_SOURCE_DIR}/LICENSE" nspsd/COPYING COPYONLY)
add_custom_command(OUTPUT "${archive}"
  COMMAND "${CMAKE_COMMAND}" -E make_directory nspsd/inst
  COMMAND "${CMAKE_COMMAND}" -E copy ${files} $<TARGET_SONAME_FILE:nspsd> nspsd/inst
  COMMAND "${CMAKE_COMMAND}" -E tar czf "${archive}" nspsd
  DEPENDS ${files} nspsd VERBATIM)
add_custom_target(nspsd_octave ALL DEPENDS "${archive}")

install(FILES ${files} DESTINATION "${CMAKE_INSTALL_LIBDIR}/octave/nspsd")
install(FILES "${archive}" DESTINATION "${CMAKE_INSTALL_LIBDIR}/octave")
