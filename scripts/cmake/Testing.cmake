# Finds the test tools and defines the functions that register tests.

find_path(CMOCKA_INCLUDE_DIR cmocka.h PATHS ENV CPATH)
find_library(CMOCKA_LIBRARY cmocka)

file(STRINGS "${PROJECT_SOURCE_DIR}/scripts/local_mpi.env" test_environment REGEX "^[A-Z]")
if(NSPSD_SANITIZE)
  add_library(padded_pblas MODULE "${PROJECT_SOURCE_DIR}/tests/support/padded_pblas.c")
  set_target_properties(padded_pblas PROPERTIES COMPILE_OPTIONS "" LINK_OPTIONS "")
  set(suppressions "${PROJECT_SOURCE_DIR}/tests/support/asan.supp")
  # The status 99 is none of the program's own, so a test that expects a failure still notices.
  list(APPEND test_environment "LD_PRELOAD=$<TARGET_FILE:padded_pblas>"
       "ASAN_OPTIONS=exitcode=99:allocator_may_return_null=1:verify_asan_link_order=0:suppressions=${suppressions}"
       "UBSAN_OPTIONS=exitcode=99:print_stacktrace=1")
endif()

function(nspsd_tests_lack tool)
  if(NSPSD_TESTS STREQUAL "AUTO")
    message(STATUS "Leaving out the tests that need ${tool}")
  else()
    message(FATAL_ERROR "The tests need ${tool}; scripts/setup.sh test installs it.")
  endif()
endfunction()

function(nspsd_register name)
  add_test(NAME ${name} COMMAND ${ARGN})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${test_environment}" TIMEOUT 600)
endfunction()

# nspsd_add_test(<name> SOURCES <file>... [LIBRARIES <target>...] [ARGS <word>...] [RANKS <n>...])
#
# Builds the cmocka program test_<name>. Without RANKS it runs alone, as the test <name>. With
# RANKS it runs under mpiexec once for each count, as <name>.np<n>, or not at all without MPI.
function(nspsd_add_test name)
  cmake_parse_arguments(PARSE_ARGV 1 test "" "" "SOURCES;LIBRARIES;ARGS;RANKS")
  if(test_RANKS AND NOT NSPSD_MPI)
    return()
  endif()
  add_executable(test_${name} ${test_SOURCES})
  target_include_directories(test_${name} PRIVATE "${PROJECT_SOURCE_DIR}/tests")
  target_include_directories(test_${name} SYSTEM PRIVATE "${CMOCKA_INCLUDE_DIR}")
  target_link_libraries(test_${name} PRIVATE ${test_LIBRARIES} "${CMOCKA_LIBRARY}" m)
  if(NOT test_RANKS)
    nspsd_register(${name} test_${name} ${test_ARGS})
    return()
  endif()
  target_link_libraries(test_${name} PRIVATE MPI::MPI_C)
  foreach(ranks IN LISTS test_RANKS)
    nspsd_register(${name}.np${ranks} "${MPIEXEC_EXECUTABLE}" ${MPIEXEC_NUMPROC_FLAG} ${ranks}
                   $<TARGET_FILE:test_${name}> ${test_ARGS})
    # Ranks that wait for each other crawl when another test takes one of their cores.
    set_tests_properties(${name}.np${ranks} PROPERTIES PROCESSORS ${ranks})
    # MPI libraries do not free all that they allocate.
    set_property(TEST ${name}.np${ranks} APPEND PROPERTY ENVIRONMENT "LSAN_OPTIONS=detect_leaks=0")
  endforeach()
endfunction()

# Registers tests/<folder>/test_<name>.py as the test <folder>/<name>.
function(nspsd_add_pytest file)
  # These folders test builds of their own, or scripts, so sanitizers would learn nothing new.
  if(NSPSD_SANITIZE AND file MATCHES "^(packaging|python|jobs|scripts|docs)/")
    return()
  endif()
  if(file MATCHES "^(python|docs)/" AND NOT Python_FOUND)
    nspsd_tests_lack("Python's headers")
    return()
  endif()
  string(REGEX REPLACE "test_([^/]*)\\.py$" "\\1" name "${file}")
  nspsd_register(${name} "${NSPSD_PYTHON}" -B -m pytest -q "${PROJECT_SOURCE_DIR}/tests/${file}"
                 --build-dir=${PROJECT_BINARY_DIR})
  # These build the project again, fetch packages or wait for time-outs: scripts/test.sh --all.
  if(name MATCHES "^(packaging/(wheel|installed)|hosts/.*|scripts/(benchmarks|simulation))$")
    set_tests_properties(${name} PROPERTIES LABELS slow)
  endif()
endfunction()
