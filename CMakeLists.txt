cmake_minimum_required(VERSION 3.22)
project(mcptt-trace VERSION 0.1.0 LANGUAGES C
    DESCRIPTION "Wireshark plugin and command-line analyser for 3GPP Mission Critical Push To Talk")

option(MCPTT_TOOL "Build the command-line tool, which needs a POSIX system" ON)
option(MCPTT_PLUGIN "Build the Wireshark plugin" ON)

list(APPEND CMAKE_MODULE_PATH "${PROJECT_SOURCE_DIR}/cmake")
include(GNUInstallDirs)
include(CompilerOptions)
include(Dependencies)
include(CTest)

add_subdirectory(core)
if(MCPTT_TOOL)
    add_subdirectory(tool)
endif()
if(MCPTT_PLUGIN)
    add_subdirectory(plugin)
endif()
if(BUILD_TESTING AND MCPTT_TOOL AND MCPTT_PLUGIN)
    include(Tests)
endif()
include(Packaging)
