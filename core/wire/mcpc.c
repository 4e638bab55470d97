/* Pre-established session call control (TS 24.380 8.3). */
#include "wire/layout.h"

// clang-format off
static const struct control_layout messages[SUBTYPE_COUNT] = {
    [MCPC_CONNECT]     = {"Connect",     "TS 24.380 8.3.4", true,  IDS(1), IDS(0, 1, 2, 3, 4, 5, 8, 192), NULL},
    /* The draft of 8.3.5 describes a Group Identity that its figure leaves out. */
    [MCPC_DISCONNECT]  = {"Disconnect",  "TS 24.380 8.3.5", true,  IDS(1), IDS(1, 3, 7), NULL},
    [MCPC_ACKNOWLEDGE] = {"Acknowledge", "TS 24.380 8.3.6", false, IDS(6), IDS(6, 7), refusal_causes},
};

static const struct element elements[] = {
    {0,   0, "Media Streams",                "TS 24.380 8.3.3.2",  {PART(MEDIA_STREAM, U8), PART(CONTROL_CHANNEL, U8)}},
    {1,   0, "MCPTT Session Identity",       "TS 24.380 8.3.3.3",  {PART(SESSION_TYPE, U8), PART(SESSION_IDENTITY, URI)}},
    {2,   0, "Warning Text",                 "TS 24.380 8.3.3.4",  {PART(WARNING_TEXT, REST)}},
    {3,   0, "MCPTT Group Identity",         "TS 24.380 8.3.3.5",  {PART(GROUP_IDENTITY, URI)}},
    {4,   0, "Answer State",                 "TS 24.380 8.3.3.6",  {PART(ANSWER_STATE, U16)}},
    {5,   0, "Inviting MCPTT User Identity", "TS 24.380 8.3.3.7",  {PART(INVITING_USER, URI)}},
    {6,   0, "Reason Code",                  "TS 24.380 8.3.3.8",  {PART(REASON_CODE, U16)}},
    {7,   0, "Reason Cause",                 "TS 24.380 8.3.3.11", {PART(REASON_CAUSE, U16)}},
    {8,   0, "Invited MCPTT User Identity",  "TS 24.380 8.3.3.12", {PART(INVITED_USER, URI)}},
    {192, 0, "PCK I_MESSAGE",                "TS 24.380 8.3.3.10", {PART(PCK_I_MESSAGE, I_MESSAGE)}},
    {0},
};
// clang-format on

const struct application mcpc_application = {"MCPC", MCPTT_MCPC, false, messages, ELEMENTS(elements)};
