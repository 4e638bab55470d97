file(GLOB sources CONFIGURE_DEPENDS *.c)

add_library(mcptt-plugin MODULE ${sources})
target_link_libraries(mcptt-plugin PRIVATE mcptt-core PkgConfig::WIRESHARK)
set_target_properties(mcptt-plugin PROPERTIES
    PREFIX ""
    OUTPUT_NAME mcptt
    C_VISIBILITY_PRESET hidden
    LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/plugins/${WIRESHARK_RELEASE}/epan")

# Wireshark looks only in its own folder and in the user's, whatever the prefix.
pkg_get_variable(WIRESHARK_PLUGIN_DIR wireshark plugindir)
string(REGEX REPLACE "/${WIRESHARK_RELEASE}(/epan)?$" "" WIRESHARK_PLUGIN_DIR "${WIRESHARK_PLUGIN_DIR}")
set(MCPTT_PLUGIN_DIR "${WIRESHARK_PLUGIN_DIR}" CACHE PATH "Where to install the plugin, above X.Y/epan")
install(TARGETS mcptt-plugin LIBRARY DESTINATION "${MCPTT_PLUGIN_DIR}/${WIRESHARK_RELEASE}/epan")
