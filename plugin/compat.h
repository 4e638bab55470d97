/* Every difference between Wireshark's releases. Built and tested on 4.0 and 4.4; 4.2 and 4.6 go by their
 * headers and release notes. */
#pragma once

#define WS_BUILD_DLL
#include <wireshark.h>
#include <ws_version.h>

#include <epan/column-utils.h>
#include <epan/conversation.h>
#include <epan/conversation_filter.h>
#include <epan/dissectors/packet-ip.h>
#include <epan/expert.h>
#include <epan/exported_pdu.h>
#include <epan/funnel.h>
#include <epan/ipproto.h>
#include <epan/packet.h> /* brings value_string.h, which 4.6 moves to wsutil */
#include <epan/prefs.h>
#include <epan/proto_data.h>
#include <epan/srt_table.h>
#include <epan/stat_tap_ui.h>
#include <epan/stats_tree.h>
#include <epan/tap.h>
#include <epan/uat.h>
#include <wsutil/report_message.h>
#include <wsutil/str_util.h>

/* val_to_str(), wmem_packet_scope() and tvb_get_guint8() change or go in 4.6, so none of them is used. */

#define WIRESHARK_FROM(major, minor)                                                                         \
    (WIRESHARK_VERSION_MAJOR * 100 + WIRESHARK_VERSION_MINOR >= (major)*100 + (minor))

#if WIRESHARK_FROM(4, 2)
#define CONVERSATION_FILTER_PARAMETERS packet_info *pinfo, void *user_data G_GNUC_UNUSED
#define compat_register_conversation_filter(protocol, title, valid, build)                                   \
    register_conversation_filter(protocol, title, valid, build, NULL)
#else
#define CONVERSATION_FILTER_PARAMETERS packet_info *pinfo
#define compat_register_conversation_filter register_conversation_filter
#endif

#if WIRESHARK_FROM(4, 4)
typedef bool compat_bool;
#define COMPAT_TELEPHONY_MENU REGISTER_TELEPHONY_GROUP_UNSORTED
/* WS_PLUGIN_DESC_DISSECTOR, from a header that not every distribution installs. */
#define COMPAT_PLUGIN_IS_DISSECTOR (1u << 0)
#else
typedef gboolean compat_bool;
#define COMPAT_TELEPHONY_MENU REGISTER_STAT_GROUP_TELEPHONY
#endif

/* The Flow Graph's functions are exported, but their header is not installed. These are the leading members
 * of its two structures, which only Wireshark allocates. Add a release here once tests/test_flow.py passes on
 * it. */
#if WIRESHARK_VERSION_MAJOR == 4 && (WIRESHARK_VERSION_MINOR == 0 || WIRESHARK_VERSION_MINOR == 4)
#define COMPAT_HAS_FLOW_GRAPH

struct compat_arrow {
    uint32_t frame;
    address src;
    uint16_t src_port;
    address dst;
    uint16_t dst_port;
    char *label, *time, *comment; /* Wireshark frees them */
    uint16_t conversation;
    unsigned foreground, background;
    compat_bool coloured, shown;
    unsigned src_node, dst_node;
    uint16_t line_width;
};

struct compat_graph {
    const char *name;
    compat_bool any_address;
    int conversations;
    GQueue *arrows;
};

void register_seq_analysis(const char *name, const char *title, int protocol, const char *tap, unsigned flags,
                           tap_packet_cb add);
struct compat_arrow *sequence_analysis_create_sai_with_addresses(packet_info *pinfo,
                                                                 struct compat_graph *graph);
void sequence_analysis_use_color_filter(packet_info *pinfo, struct compat_arrow *arrow);
#endif

#if WIRESHARK_FROM(4, 6)
#define COMPAT_TAP_INIT_RESULT bool
#define COMPAT_TAP_INIT_RETURN(good) return (good)
#else
#define COMPAT_TAP_INIT_RESULT void
#define COMPAT_TAP_INIT_RETURN(good) return
#endif
