/* What Wireshark's loader looks for. */
#include "plugin.h"

WS_DLL_PUBLIC_DEF const char plugin_version[] = MCPTT_VERSION;
WS_DLL_PUBLIC_DEF const int plugin_want_major = WIRESHARK_VERSION_MAJOR;
WS_DLL_PUBLIC_DEF const int plugin_want_minor = WIRESHARK_VERSION_MINOR;

WS_DLL_PUBLIC void plugin_register(void);

static void register_protocols(void)
{
    fields_register();
    annotate_register();
    fields_register_i_message();
    dissect_register();
    filters_register();
    preferences_register();
    store_register();
    reports_register();
    flow_register();
}

static void register_handoffs(void)
{
    payload_handoff();
    dissect_handoff();
    annotate_handoff();
}

void plugin_register(void)
{
    static const proto_plugin plugin = {register_protocols, register_handoffs};
    proto_register_plugin(&plugin);
}

#ifdef COMPAT_PLUGIN_IS_DISSECTOR
WS_DLL_PUBLIC uint32_t plugin_describe(void);

uint32_t plugin_describe(void)
{
    return COMPAT_PLUGIN_IS_DISSECTOR;
}
#endif
