# The tests compile these themselves. This target only gives the linter their flags.
if(TARGET nspsd_gateway)
  add_library(octave_helpers OBJECT EXCLUDE_FROM_ALL heap_bytes.c wide_blas.c)
  target_include_directories(octave_helpers SYSTEM PRIVATE
    $<TARGET_PROPERTY:nspsd_gateway,INCLUDE_DIRECTORIES>)
endif()
