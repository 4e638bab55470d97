# Each fuzz_NAME.c is built as bin/fuzz_NAME: with libFuzzer, or for the tests with replay.c in its place.
file(GLOB targets CONFIGURE_DEPENDS fuzz_*.c)

add_library(fuzz-shared STATIC captures.c checks.c)
if(MCPTT_FUZZ)
    target_link_options(fuzz-shared INTERFACE -fsanitize=fuzzer)
else()
    target_sources(fuzz-shared PRIVATE replay.c)
endif()
target_include_directories(fuzz-shared PUBLIC "${PROJECT_SOURCE_DIR}/core")
target_link_libraries(fuzz-shared PUBLIC mcptt-tool)

foreach(source IN LISTS targets)
    cmake_path(GET source STEM name)
    add_executable(${name} "${source}")
    target_link_libraries(${name} PRIVATE fuzz-shared)
endforeach()

# The table of commands stands beside the tool's main(), whose place libFuzzer takes.
target_sources(fuzz_pipeline PRIVATE ../tool/main.c)
set_source_files_properties(../tool/main.c PROPERTIES
    COMPILE_DEFINITIONS main=tool_main COMPILE_OPTIONS -Wno-missing-prototypes)
