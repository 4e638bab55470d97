file(GLOB_RECURSE sources CONFIGURE_DEPENDS
    base/*.c machines/*.c records/*.c sessions/*.c settings/*.c sip/*.c text/*.c wire/*.c)

add_library(mcptt-core STATIC ${sources})
set_target_properties(mcptt-core PROPERTIES POSITION_INDEPENDENT_CODE ON C_VISIBILITY_PRESET hidden)
target_include_directories(mcptt-core PUBLIC include PRIVATE .)
target_link_libraries(mcptt-core PUBLIC PkgConfig::GLIB PRIVATE PkgConfig::EXPAT PkgConfig::SRTP PkgConfig::ZLIB)
