# Each tests/test_*.c is a GLib test program, and each tests/test_*.py a pytest module.
find_program(MCPTT_PYTHON python3 HINTS /usr/bin DOC "The Python that has pytest and cryptography")

function(mcptt_add_tests part)
    file(GLOB tests CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/${part}/tests/test_*")
    foreach(test IN LISTS tests)
        cmake_path(GET test STEM name)
        if(test MATCHES "\\.c$")
            add_executable(${part}-${name} "${test}")
            target_include_directories(${part}-${name} PRIVATE "${PROJECT_SOURCE_DIR}/${part}")
            target_link_libraries(${part}-${name} PRIVATE mcptt-${part})
            add_test(NAME ${part}/${name} COMMAND ${part}-${name})
        else()
            add_test(NAME ${part}/${name} COMMAND "${MCPTT_PYTHON}" -B -m pytest -q "${test}"
                WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}")
        endif()
        set_tests_properties(${part}/${name} PROPERTIES
            LABELS ${part} ENVIRONMENT "MCPTT_BUILD=${PROJECT_BINARY_DIR}" TIMEOUT 600)
    endforeach()
endfunction()

foreach(part core tool plugin test-captures docs)
    mcptt_add_tests(${part})
endforeach()
