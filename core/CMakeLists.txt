file(GLOB_RECURSE sources CONFIGURE_DEPENDS
    base/*.c wire/*.c keys/*.c settings/*.c records/*.c machines/*.c track/*.c sip/*.c media/*.c sessions/*.c
    text/*.c)

add_library(mcptt-core STATIC ${sources})
set_target_properties(mcptt-core PROPERTIES POSITION_INDEPENDENT_CODE ON C_VISIBILITY_PRESET hidden)
target_include_directories(mcptt-core PUBLIC include PRIVATE .)
target_link_libraries(mcptt-core PUBLIC PkgConfig::GLIB PRIVATE PkgConfig::EXPAT PkgConfig::SRTP PkgConfig::ZLIB
    PkgConfig::JANSSON PkgConfig::WOLFSSL)
