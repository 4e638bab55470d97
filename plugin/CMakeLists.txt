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
install(TARGETS mcptt-plugin LIBRARY DESTINATION "${MCPTT_PLUGIN_DIR}/${WIRESHARK_RELEASE}/epan"
    COMPONENT wireshark)

# The profile: in Wireshark's own folder, and as the zip that its Import button takes.
file(GLOB profile CONFIGURE_DEPENDS profile/MCPTT/*)
set(zip "${PROJECT_BINARY_DIR}/mcptt-profile.zip")
add_custom_command(OUTPUT "${zip}" DEPENDS ${profile} WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}/profile"
    COMMAND ${CMAKE_COMMAND} -E tar cf "${zip}" --format=zip MCPTT)
add_custom_target(profile ALL DEPENDS "${zip}")
set(MCPTT_PROFILE_DIR "${WIRESHARK_PREFIX}/share/wireshark/profiles" CACHE PATH "Where to install the profile")
install(FILES ${profile} DESTINATION "${MCPTT_PROFILE_DIR}/MCPTT" COMPONENT wireshark)
install(FILES "${zip}" DESTINATION "${CMAKE_INSTALL_DATADIR}/mcptt-trace")
