# Each tests/test_*.c is a GLib test program, and each tests/test_*.py a pytest module.
find_program(MCPTT_PYTHON python3 HINTS /usr/bin DOC "The Python that has pytest and cryptography")

set(environment "MCPTT_BUILD=${PROJECT_BINARY_DIR}")
if(MCPTT_SANITIZE)
    # tshark is not instrumented, so it must be given the runtime that the plugin needs.
    execute_process(COMMAND "${CMAKE_C_COMPILER}" -print-file-name=libasan.so
        OUTPUT_VARIABLE runtime OUTPUT_STRIP_TRAILING_WHITESPACE)
    list(APPEND environment "MCPTT_PRELOAD=${runtime}" G_SLICE=always-malloc UBSAN_OPTIONS=print_stacktrace=1)
    add_library(start-sanitizer MODULE scripts/start_sanitizer.c)
    target_compile_options(start-sanitizer PRIVATE -fno-sanitize=all)
    target_link_options(start-sanitizer PRIVATE -fno-sanitize=all -Wl,-z,initfirst)
endif()

function(mcptt_add_tests part)
    file(GLOB tests CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/${part}/tests/test_*.c"
        "${PROJECT_SOURCE_DIR}/${part}/tests/test_*.py")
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
        set(labels ${part})
        if(name MATCHES "^test_render_")
            list(APPEND labels render)
        endif()
        set_tests_properties(${part}/${name} PROPERTIES LABELS "${labels}" TIMEOUT 600
            ENVIRONMENT "${environment};G_TEST_SRCDIR=${PROJECT_SOURCE_DIR}/${part}/tests")
    endforeach()
endfunction()

foreach(part core tool plugin test-captures docs bench fuzz packaging scripts)
    mcptt_add_tests(${part})
endforeach()

# Every machine, for the manual and the test of rows.
file(GLOB machines CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/core/machines/*.c")
set(script "${PROJECT_SOURCE_DIR}/cmake/MachineList.cmake")
add_custom_command(OUTPUT generated/machine_list.h DEPENDS ${machines} "${script}" VERBATIM
    COMMAND ${CMAKE_COMMAND} "-DSOURCES=${machines}" -DOUTPUT=generated/machine_list.h -P "${script}")
add_custom_target(machine-list DEPENDS generated/machine_list.h)

# The tool, with an engine that names each row it reaches. The linker prefers that one to the library's.
add_executable(mcptt-trace-rows tool/main.c core/machines/machine.c core/tests/trace_rows.c)
target_compile_definitions(mcptt-trace-rows PRIVATE MACHINE_TRACE_ROWS)
target_include_directories(mcptt-trace-rows PRIVATE core "${PROJECT_BINARY_DIR}/generated")
target_link_libraries(mcptt-trace-rows PRIVATE mcptt-tool)
add_dependencies(mcptt-trace-rows machine-list)

# The source of the manual's reference tables.
add_executable(manual-tables scripts/manual/tables.c)
target_include_directories(manual-tables PRIVATE core plugin "${PROJECT_BINARY_DIR}/generated")
target_link_libraries(manual-tables PRIVATE mcptt-core)
add_dependencies(manual-tables machine-list)
