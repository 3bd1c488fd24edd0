foreach(name round_trip resume lock naming neighbour)
  nspsd_add_test(output_${name} SOURCES test_${name}.c fixture.c LIBRARIES nspsd_output)
endforeach()
