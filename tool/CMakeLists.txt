file(GLOB sources CONFIGURE_DEPENDS *.c audio/*.c capture/*.c commands/*.c output/*.c)
list(REMOVE_ITEM sources "${CMAKE_CURRENT_SOURCE_DIR}/main.c")

foreach(suffix html css js)
    set(input "${CMAKE_CURRENT_SOURCE_DIR}/report/report.${suffix}")
    add_custom_command(OUTPUT report_${suffix}.c DEPENDS "${input}"
        COMMAND ${CMAKE_COMMAND} "-DINPUT=${input}" -DOUTPUT=report_${suffix}.c -DNAME=report_${suffix}
            -P "${PROJECT_SOURCE_DIR}/cmake/Embed.cmake")
    list(APPEND sources report_${suffix}.c)
endforeach()

add_library(mcptt-tool STATIC ${sources})
target_include_directories(mcptt-tool PUBLIC .)
target_compile_definitions(mcptt-tool PUBLIC _DEFAULT_SOURCE _FILE_OFFSET_BITS=64)
target_link_libraries(mcptt-tool PUBLIC mcptt-core PRIVATE PkgConfig::PCAP Wiretap ${CMAKE_DL_LIBS})

add_executable(mcptt-trace main.c)
target_link_libraries(mcptt-trace PRIVATE mcptt-tool)
install(TARGETS mcptt-trace)
