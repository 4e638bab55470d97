# Each fuzz_NAME.c is a libFuzzer target, built as bin/fuzz_NAME. The other C files are shared.
file(GLOB targets CONFIGURE_DEPENDS fuzz_*.c)
file(GLOB shared CONFIGURE_DEPENDS *.c)
list(REMOVE_ITEM shared ${targets})

add_library(fuzz-shared STATIC ${shared})
target_include_directories(fuzz-shared PUBLIC "${PROJECT_SOURCE_DIR}/core")
target_link_libraries(fuzz-shared PUBLIC mcptt-tool)

foreach(source IN LISTS targets)
    cmake_path(GET source STEM name)
    add_executable(${name} "${source}")
    target_link_libraries(${name} PRIVATE fuzz-shared)
    target_link_options(${name} PRIVATE -fsanitize=fuzzer)
endforeach()

# The table of commands stands beside the tool's main(), whose place libFuzzer takes.
target_sources(fuzz_pipeline PRIVATE ../tool/main.c)
set_source_files_properties(../tool/main.c PROPERTIES
    COMPILE_DEFINITIONS main=tool_main COMPILE_OPTIONS -Wno-missing-prototypes)
