/* The report's data, put aside until its size is known. Rows and totals always go into the page; the detail
 * behind each row does as far as --max-size allows. */
#pragma once

#include "output/out.h"

/* What has a row, and a page of its own. */
enum detail_kind { DETAIL_OF_SESSION, DETAIL_OF_CONVERSATION, DETAIL_OF_USER, DETAIL_KIND_COUNT };

/* A scale: the greater gets its detail first. */
enum trouble { UNTROUBLED, URGENT, FAILED_IN_PART, WARNED_OF, IN_ERROR, FAILED, TROUBLE_COUNT };

struct detail {
    uint64_t size;
    enum trouble trouble;
    uint16_t finding; /* the code that gave the trouble, plus 1; or 0 */
    bool kept;
};

struct parts {
    struct out rows, details;
    uint64_t rows_size;
    GArray *index[DETAIL_KIND_COUNT]; /* of struct detail, by number */
    uint32_t conversation;            /* of the latest call of the session that is being written */
    mcptt_time call_end;
};

/* ---- parts.c ---- */

void parts_init(struct parts *parts, const struct out *like);
/* Valid until the next call. */
struct detail *parts_detail(struct parts *parts, enum detail_kind kind, uint32_t number);
/* These empty `text`. A detail may come in any number of pieces. */
void parts_add_row(struct parts *parts, GString *text);
void parts_add_detail(struct parts *parts, enum detail_kind kind, uint32_t number, GString *text);
/* Writes what fits in `limit` octets beside the `frame` octets of the page's own files, and clears `parts`.
 */
void parts_finish(struct parts *parts, struct out *out, uint64_t frame, uint64_t limit);

/* ---- choice.c ---- */

/* Notes the trouble that a record tells of. Those of a session come in the order of its story. */
void parts_weigh(struct parts *parts, const struct mcptt_record *record);
/* Marks as kept the details that `room` octets hold, if each takes `overhead` more than its size. */
void parts_choose(struct parts *parts, uint64_t room, unsigned overhead);
