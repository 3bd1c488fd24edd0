# Tests load this into a rank: see faulty() in support/ranks.py.
add_library(faults MODULE faults.c)
set_target_properties(faults PROPERTIES C_VISIBILITY_PRESET default)
target_link_libraries(faults PRIVATE ${CMAKE_DL_LIBS})
