file(GLOB sources CONFIGURE_DEPENDS *.c audio/*.c capture/*.c commands/*.c decrypt/*.c output/*.c report/*.c)
list(REMOVE_ITEM sources "${CMAKE_CURRENT_SOURCE_DIR}/main.c")

# The files of each kind are joined in this order.
set(report_html report)
set(report_css report conversation user)
set(report_js elements data left_out list summary session_list ladder conversation_list time_axis member_lanes conversation user navigation)
set(report_start start)
foreach(part html css js start)
    string(REPLACE start js suffix ${part})
    list(TRANSFORM report_${part} REPLACE ".+" "${CMAKE_CURRENT_SOURCE_DIR}/report/\\0.${suffix}" OUTPUT_VARIABLE inputs)
    add_custom_command(OUTPUT report_${part}.c DEPENDS ${inputs} "${PROJECT_SOURCE_DIR}/cmake/Embed.cmake" VERBATIM
        COMMAND ${CMAKE_COMMAND} "-DINPUTS=${inputs}" -DOUTPUT=report_${part}.c -DNAME=report_${part}
            -P "${PROJECT_SOURCE_DIR}/cmake/Embed.cmake")
    list(APPEND sources report_${part}.c)
endforeach()

add_library(mcptt-tool STATIC ${sources})
target_include_directories(mcptt-tool PUBLIC .)
target_compile_definitions(mcptt-tool PUBLIC _DEFAULT_SOURCE _FILE_OFFSET_BITS=64)
target_link_libraries(mcptt-tool PUBLIC mcptt-core PRIVATE PkgConfig::PCAP PkgConfig::ZLIB Wiretap ${CMAKE_DL_LIBS})

add_executable(mcptt-trace main.c)
target_link_libraries(mcptt-trace PRIVATE mcptt-tool)
install(TARGETS mcptt-trace)

# libwireshark is slow to load, so only this module links it. The program finds it relative to itself.
set(module_folder lib/mcptt-trace)
set_source_files_properties(decrypt/decrypt.c PROPERTIES COMPILE_DEFINITIONS
    "MCPTT_DISSECTORS=\"../${module_folder}/dissectors.so\";MCPTT_INSTALLED_PROGRAM=\"${CMAKE_INSTALL_FULL_BINDIR}/mcptt-trace\"")
if(NOT MCPTT_FUZZ)
    add_library(dissectors MODULE dissectors/dissect.c dissectors/start.c)
    target_include_directories(dissectors PRIVATE . ../core/include)
    target_link_libraries(dissectors PRIVATE PkgConfig::WIRESHARK PkgConfig::GLIB Wiretap)
    set_target_properties(dissectors PROPERTIES PREFIX "" C_VISIBILITY_PRESET hidden
        LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/${module_folder}")
    add_dependencies(mcptt-trace dissectors)
    cmake_path(SET destination NORMALIZE "${CMAKE_INSTALL_BINDIR}/../${module_folder}")
    install(TARGETS dissectors LIBRARY DESTINATION "${destination}")
endif()
