/* MBMS subchannel control: MCMC (TS 24.380 8.4), its forerunner MCCP, and MCVideo's MCV3 (TS 24.581 9.3). */
#include "wire/layout.h"

#define MESSAGES "TS 24.380 8.4"
#define FIELDS "TS 24.380 8.4.3"
#define VIDEO "TS 24.581 9.3"

// clang-format off
static const struct control_layout mcmc_messages[SUBTYPE_COUNT] = {
    {"Map Group To Bearer",   MESSAGES ".4", false, NO_ID, ANY_ID, NULL},
    {"Unmap Group To Bearer", MESSAGES ".5", false, NO_ID, ANY_ID, NULL},
    {"Application Paging",    MESSAGES ".6", false, NO_ID, ANY_ID, NULL},
    {"Bearer Announcement",   MESSAGES ".7", false, NO_ID, ANY_ID, NULL},
};

static const struct element mcmc_elements[] = {
    {0, 0, "Subchannel",       FIELDS, {PART(MEDIA_PORT, SUBCHANNEL)}},
    {1, 0, "TMGI",             FIELDS, {PART(TMGI, REST)}},
    {2, 0, "MCPTT Group ID",   FIELDS, {PART(GROUP_ID, REST)}},
    {3, 0, "Monitoring State", FIELDS, {PART(MONITORING_STATE, U8)}},
    {0},
};

static const struct control_layout mccp_messages[SUBTYPE_COUNT] = {
    {"Map Group To Bearer",   MESSAGES ".4", false, NO_ID, ANY_ID, NULL},
    {"Unmap Group To Bearer", MESSAGES ".5", false, NO_ID, ANY_ID, NULL},
};

static const struct element mccp_elements[] = {
    {0, 0, "Subchannel",     FIELDS, {PART(MEDIA_PORT, SUBCHANNEL)}},
    {1, 0, "TMGI",           FIELDS, {PART(TMGI, REST)}},
    {3, 0, "MCPTT Group ID", FIELDS, {PART(GROUP_ID, REST)}},
    {0},
};

static const struct control_layout mcv3_messages[SUBTYPE_COUNT] = {
    {"Map Group To Bearer",   VIDEO, false, NO_ID, ANY_ID, NULL},
    {"Unmap Group To Bearer", VIDEO, false, NO_ID, ANY_ID, NULL},
    {"Application Paging",    VIDEO, false, NO_ID, ANY_ID, NULL},
};

/* The layout of this Subchannel, which has more m-lines, is unconfirmed. */
static const struct element mcv3_elements[] = {
    {0, 0, "Subchannel",       VIDEO, {PART(UNKNOWN, REST)}},
    {1, 0, "TMGI",             VIDEO, {PART(TMGI, REST)}},
    {2, 0, "MCVideo Group ID", VIDEO, {PART(GROUP_ID, REST)}},
    {0},
};
// clang-format on

const struct application mcmc_application = {"MCMC", MCPTT_MCMC, true, mcmc_messages,
                                             ELEMENTS(mcmc_elements)};
const struct application mccp_application = {"MCCP", MCPTT_MCCP, true, mccp_messages,
                                             ELEMENTS(mccp_elements)};
const struct application mcv3_application = {"MCV3", MCPTT_MCV, true, mcv3_messages, ELEMENTS(mcv3_elements)};
