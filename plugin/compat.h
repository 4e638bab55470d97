/* Every difference between Wireshark's releases. Built and tested on 4.0 and 4.4; 4.2 and 4.6 go by their
 * headers and release notes. */
#pragma once

#define WS_BUILD_DLL
#include <wireshark.h>
#include <ws_version.h>

#include <epan/conversation.h>
#include <epan/conversation_filter.h>
#include <epan/dissectors/packet-ip.h>
#include <epan/expert.h>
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

#if WIRESHARK_FROM(4, 6)
#define COMPAT_TAP_INIT_RESULT bool
#define COMPAT_TAP_INIT_RETURN(good) return (good)
#else
#define COMPAT_TAP_INIT_RESULT void
#define COMPAT_TAP_INIT_RETURN(good) return
#endif
