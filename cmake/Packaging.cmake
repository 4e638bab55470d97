# The manual page, the completion and the Debian package.

if(MCPTT_TOOL)
    set(template "${PROJECT_SOURCE_DIR}/packaging/mcptt-trace.1.in")
    set(script "${PROJECT_SOURCE_DIR}/cmake/ManualPage.cmake")
    add_custom_command(OUTPUT mcptt-trace.1.gz DEPENDS mcptt-trace "${template}" "${script}"
        COMMAND ${CMAKE_COMMAND} "-DTOOL=$<TARGET_FILE:mcptt-trace>" "-DTEMPLATE=${template}"
            -DVERSION=${PROJECT_VERSION} -DOUTPUT=mcptt-trace.1 -P "${script}"
        COMMAND gzip -9nf mcptt-trace.1)
    add_custom_target(manual-page ALL DEPENDS mcptt-trace.1.gz)
    install(FILES "${PROJECT_BINARY_DIR}/mcptt-trace.1.gz" DESTINATION "${CMAKE_INSTALL_MANDIR}/man1")
    install(FILES packaging/completion.bash RENAME mcptt-trace
        DESTINATION "${CMAKE_INSTALL_DATADIR}/bash-completion/completions")
endif()
install(FILES packaging/copyright TYPE DOC)
install(FILES README.md TYPE DOC OPTIONAL)
install(DIRECTORY docs TYPE DOC FILES_MATCHING PATTERN "*.md" PATTERN "*.png" PATTERN "*.svg" PATTERN tests EXCLUDE)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
set(CPACK_PACKAGE_CONTACT "mcptt-trace maintainers" CACHE STRING "The package's Maintainer field")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Wireshark plugin and analyser for 3GPP MCPTT")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "Decodes Mission Critical Push To Talk call control, on and off the network,
follows each session through the specification's state machines and says why
a call failed. Holds the command-line tool, the plugin for Wireshark ${WIRESHARK_RELEASE} and
a Wireshark profile.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION net)
if(MCPTT_TOOL)
    # Loaded with dlopen(), so dpkg-shlibdeps cannot see them.
    set(CPACK_DEBIAN_PACKAGE_DEPENDS "libopencore-amrwb0, libopencore-amrnb0")
endif()
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "wireshark | tshark")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS bash-completion)
# Each Wireshark release has its own libwiresharkN, so this also ties the package to the plugin's release.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
include(CPack)
