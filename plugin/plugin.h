/* What the parts of the plugin share. */
#pragma once

#include "compat.h"
#include "mcptt.h"

#define TAP "mcptt" /* hands on a `struct frame_view` */

extern int proto_mcptt;                        /* the analysis */
extern int protocol_ids[MCPTT_PROTOCOL_COUNT]; /* -1 where Wireshark's own dissector serves */
extern struct mcptt_settings settings;

/* The keys of what is kept with a frame under `proto_mcptt` while it is dissected. */
enum { FRAME_VIEW, FRAME_CLEAR_OCTETS, FRAME_TRANSPORT };

/* ---- payload.c: what Wireshark has unwrapped ---- */

enum payload_kind {
    NO_PAYLOAD,
    UDP_PAYLOAD,       /* of the innermost UDP header */
    UNREACHABLE_QUOTE, /* the endpoints that an ICMP "port unreachable" quotes */
    SIP_IN_STREAM,     /* see payload_of_sip() */
};

struct payload {
    struct mcptt_datagram datagram;
    tvbuff_t *tvb; /* that holds a UDP payload, from `offset` on */
    int offset;
};

/* Fills in the payload, which must start as zeros. This runs for every frame of every capture. */
enum payload_kind payload_find(packet_info *pinfo, struct payload *payload);
tvbuff_t *payload_tvb(const struct payload *payload);
typedef void datagram_sink(const struct mcptt_datagram *datagram);
/* The whole SIP messages that Wireshark found in a stream. */
void payload_of_sip(packet_info *pinfo, datagram_sink *sink);
void payload_handoff(void);

/* ---- log.c: the input of the second analysis ---- */

enum log_event { LOG_DATAGRAM, LOG_UNREACHABLE, LOG_CLOCK };

/* Free it with g_ptr_array_unref(). */
GPtrArray *log_new(void);
void log_add(GPtrArray *log, enum log_event event, mcptt_time time, const struct mcptt_datagram *datagram);
void log_replay(const GPtrArray *log, struct mcptt_analyser *analyser);

/* ---- store.c: the analysis of the open capture ---- */

/* A record, filed under one frame. */
struct entry {
    struct entry *next;
    const struct mcptt_record *record;
    uint32_t session; /* that it is shown with; see session_to_show() */
    uint32_t user;    /* whose it is, if it is of no session; see store_user() */
    bool backwards;   /* a link, under the frame that it points to */
    bool late;        /* in one pass: its own frame has gone by */
};

struct story {
    const struct mcptt_record *summary; /* NULL until the session has closed */
    const char *user;                   /* the first known */
    GPtrArray *records;
    struct entry *late; /* waiting for the session's next frame */
    GArray *ties;       /* by call; NULL before the first */
    uint32_t heir;      /* of a user that has turned out to be another: that one's number */
};

/* One call of a session. Zeros stand for no call, and for no conversation yet. */
struct tie {
    unsigned call;
    uint32_t conversation;
    mcptt_frame first_frame, last_frame;
};

/* What is known of one frame while it is dissected. */
struct frame_view {
    enum payload_kind kind;
    struct payload payload;
    mcptt_frame frame; /* as records count it */
    const struct entry *entries;
    uint32_t media_session; /* that the frame belongs to without being one of its messages */
    const char *protocol;   /* for the columns, with `info` */
    wmem_strbuf_t *info;
    bool on_known_channel; /* its whole payload came to our own dissector */
    wmem_array_t *drawn;   /* raw offsets of the messages that have their tree */
};

void store_register(void);
/* The preference or Decode As has given this port to MONP. */
void store_add_monp_port(uint16_t port);
/* By the keys that the first pass has learned so far. */
bool store_decrypt(const uint8_t *octets, size_t length, GByteArray *clear);
/* Analyses the frame if that is still to do. */
struct frame_view *store_view(packet_info *pinfo);
/* The same once all dissectors are done, but NULL for the many frames that then have nothing to show. */
struct frame_view *store_last_view(packet_info *pinfo, bool show_media);
/* Wireshark's number for a frame of a record, or 0 if a read filter dropped it. */
uint32_t store_frame_number(mcptt_frame frame);
const struct story *store_story(uint32_t session);
/* The story of the person that a user's number has turned out to mean. It has no summary in the first pass.
 */
const struct story *store_user(uint32_t number);
/* The call of that session to which the frame belongs. */
struct tie store_tie(const struct frame_view *view, uint32_t session);
/* NULL in the first pass. */
const struct mcptt_record *store_conversation(uint32_t number);
/* The stories of all that has been read, with hindsight; the first is of no session. NULL with no capture. */
const GPtrArray *store_all_stories(void);
/* The same for conversations, by number. Their records are their bursts; one that joined another has no
 * summary. */
const GPtrArray *store_all_conversations(void);
/* The same for users. Their records are those of no session; one that was another has no summary. */
const GPtrArray *store_all_users(void);

/* ---- ties.c: calls and their conversations ---- */

/* Takes an MCPTT_MEMBERSHIP or MCPTT_CALL record of the story's session. */
void ties_note(struct story *story, const struct mcptt_record *record);
struct tie ties_of_call(const struct story *story, unsigned call);
struct tie ties_at_frame(const struct story *story, mcptt_frame frame);

/* ---- fields.c and dissect.c: the messages ---- */

void fields_register(void);
void fields_register_i_message(void); /* once `proto_mcptt` is there */
/* For an I_MESSAGE that came as text: a subtree with the fields mcptt.mikey_*. */
void fields_add_i_message(const struct mcptt_message *message, tvbuff_t *tvb, packet_info *pinfo,
                          proto_tree *tree);
/* Adds the message's own subtree. */
void fields_add(const struct mcptt_message *message, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree);
void dissect_register(void);
void dissect_handoff(void);
/* Shows the control messages of the frame that no dissector has shown, and sets the columns. */
void dissect_remaining(struct frame_view *view, packet_info *pinfo, proto_tree *tree);
void dissect_claim_port(const struct mcptt_endpoint *endpoint, packet_info *pinfo);

/* ---- annotate.c: the mcptt subtree ---- */

void annotate_register(void);
void annotate_handoff(void);
expert_field *annotate_expert(enum mcptt_finding_code code, enum mcptt_severity severity);

/* ---- filters.c: whose packet it is, and Wireshark's conversation filters ---- */

/* It may also bear on other legs, as a talker's does on a listener that is sent nothing. */
uint32_t own_session(const struct frame_view *view);
/* The name of the user whose entry it is, which must be of no session; NULL if it is of no user either. */
const char *own_user_name(const struct entry *entry);
void filters_register(void);

/* ---- flow.c: a frame in one line ---- */

/* Whose state changes, and to what: "ann → U: has permission; server → G: Floor Taken". */
void flow_new_states(GString *out, const struct frame_view *view, mcptt_time now);
void flow_register(void);

/* ---- keys.c ---- */

void keys_register(module_t *module);
/* A message to g_free() if the key file of the preferences cannot be read, else NULL. */
char *keys_check_file(void);
/* The keys of that file and of the table, valid until the next call; NULL if there are none. */
struct mcptt_keys *keys_load(void);
/* The clear RTCP or RTP of a datagram, as a data source of its own; NULL unless a key opens it. */
tvbuff_t *keys_decrypt(tvbuff_t *tvb, packet_info *pinfo);
/* Shows the I_MESSAGEs, the decrypted XML and the decrypted speech of a frame. */
void keys_show(const struct frame_view *view, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree);

/* ---- preferences.c, reports.c ---- */

void preferences_register(void);
/* Sets `settings` from the preferences. */
void preferences_apply(void);
void reports_register(void);
void reports_tap(packet_info *pinfo, const struct frame_view *view);

/* Packet text as a string that is safe in any of Wireshark's outputs. */
const char *safe_text(packet_info *pinfo, struct mcptt_span text);
