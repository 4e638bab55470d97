#include "report/parts.h"
#include "output/json.h"

#include <zlib.h>

#define IN_MEMORY                                                                                            \
    ((size_t)2 * 1024 * 1024) /* of rows, and of details, so that a small report needs no file */
#define BLOCK 16384
#define MEGABYTE 1000000
#define NOTE_ROOM 1000 /* for the element that says what is left out, */
#define NUMBER_ROOM 11 /* and for each number in it */

static const struct {
    const char *noun, *detail;
} kinds[DETAIL_KIND_COUNT] = {
    [DETAIL_OF_SESSION] = {"session", "ladders"},
    [DETAIL_OF_CONVERSATION] = {"conversation", "talk bursts"},
    [DETAIL_OF_USER] = {"user", "requests"},
};

/* Comes before each piece in `details`. */
struct piece {
    enum detail_kind kind;
    uint32_t number;
    uint64_t length;
};

void parts_init(struct parts *parts, const struct out *like)
{
    *parts = (struct parts){0};
    out_open_aside(&parts->rows, like);
    out_open_aside(&parts->details, like);
    for (enum detail_kind kind = 0; kind < DETAIL_KIND_COUNT; kind++)
        parts->index[kind] = g_array_new(FALSE, TRUE, sizeof(struct detail));
}

struct detail *parts_detail(struct parts *parts, enum detail_kind kind, uint32_t number)
{
    if (number >= parts->index[kind]->len)
        g_array_set_size(parts->index[kind], number + 1);
    return &g_array_index(parts->index[kind], struct detail, number);
}

static void put_aside(struct out *aside, GString *text)
{
    g_string_append_len(aside->text, text->str, (gssize)text->len);
    g_string_truncate(text, 0);
    if (aside->text->len > IN_MEMORY)
        out_flush(aside);
}

void parts_add_row(struct parts *parts, GString *text)
{
    parts->rows_size += text->len;
    put_aside(&parts->rows, text);
}

void parts_add_detail(struct parts *parts, enum detail_kind kind, uint32_t number, GString *text)
{
    struct piece piece = {kind, number, text->len};
    if (!text->len)
        return;
    parts_detail(parts, kind, number)->size += text->len;
    g_string_append_len(parts->details.text, (const char *)&piece, sizeof piece);
    put_aside(&parts->details, text);
}

/* ---- Reading back ---- */

/* What was put aside, from its start. end_reading() frees it. */
static FILE *begin_reading(struct out *aside)
{
    if (aside->file)
        out_flush(aside);
    else if (!(aside->file = fmemopen(aside->text->str, aside->text->len, "rb")))
        die("out of memory");
    rewind(aside->file);
    return aside->file;
}

static void end_reading(struct out *aside)
{
    if (ferror(aside->file))
        die("cannot read a temporary file back");
    fclose(aside->file);
    g_string_free(aside->text, TRUE);
}

static void put_details(struct parts *parts, struct out *out, bool all)
{
    FILE *file = begin_reading(&parts->details);
    GString *text = g_string_new(NULL);
    for (struct piece piece; fread(&piece, sizeof piece, 1, file) == 1; out_spill(out))
        if (fread(g_string_set_size(text, piece.length)->str, piece.length, 1, file) == 1 &&
            (all || parts_detail(parts, piece.kind, piece.number)->kept))
            g_string_append_len(out->text, text->str, (gssize)text->len);
    g_string_free(text, TRUE);
    end_reading(&parts->details);
}

/* The rows of a busy server would fill the page by themselves, so they are deflated; start.js undoes that.
 * Returns the octets written. */
static uint64_t put_packed_rows(struct parts *parts, struct out *out)
{
    static const char open[] = "<script type=\"text/plain\" id=\"packed\">", close[] = "</script>\n";
    FILE *file = begin_reading(&parts->rows);
    uint8_t plain[BLOCK], packed[BLOCK];
    char text[2 * BLOCK];
    int state = 0, saved = 0;
    z_stream stream = {0};
    if (deflateInit(&stream, Z_DEFAULT_COMPRESSION) != Z_OK)
        die("out of memory");
    g_string_append(out->text, open);
    for (int result = Z_OK; result == Z_OK; out_spill(out)) {
        if (!stream.avail_in) {
            stream.next_in = plain;
            stream.avail_in = (unsigned)fread(plain, 1, sizeof plain, file);
        }
        stream.next_out = packed;
        stream.avail_out = sizeof packed;
        result = deflate(&stream, stream.avail_in ? Z_NO_FLUSH : Z_FINISH);
        size_t length =
            g_base64_encode_step(packed, sizeof packed - stream.avail_out, FALSE, text, &state, &saved);
        g_string_append_len(out->text, text, (gssize)length);
    }
    g_string_append_len(out->text, text, (gssize)g_base64_encode_close(FALSE, text, &state, &saved));
    g_string_append(out->text, close);
    deflateEnd(&stream);
    end_reading(&parts->rows);
    return sizeof open + ((uint64_t)stream.total_out + 2) / 3 * 4 + sizeof close;
}

/* ---- What is left out ---- */

/* Adds the kind's kept numbers to `lists`, and what it loses to `losses`. */
static void take_stock(const GArray *details, enum detail_kind kind, GString *lists, GString *losses)
{
    unsigned kept = 0, lost = 0, troubled = 0;
    g_string_append_printf(lists, ",\"%s\":[", kinds[kind].noun);
    for (unsigned number = 0; number < details->len; number++) {
        const struct detail *detail = &g_array_index(details, struct detail, number);
        if (detail->kept) {
            json_number(g_string_append(lists, kept++ ? "," : ""), number);
        } else if (detail->size) {
            lost++;
            troubled += detail->trouble > URGENT;
        }
    }
    g_string_append_c(lists, ']');
    if (!lost)
        return;
    g_string_append_printf(losses, "%sthe %s of %u %s%s (", losses->len ? ", and " : "", kinds[kind].detail,
                           lost, kinds[kind].noun, lost == 1 ? "" : "s");
    if (troubled)
        g_string_append_printf(losses, "%u with trouble)", troubled);
    else
        g_string_append(losses, "none with trouble)");
}

/* `least` and `whole` are the page's sizes with no detail and with all. */
static void put_note(struct parts *parts, GString *out, uint64_t limit, uint64_t least, uint64_t whole)
{
    GString *lists = g_string_new(NULL), *losses = g_string_new(NULL);
    for (enum detail_kind kind = 0; kind < DETAIL_KIND_COUNT; kind++)
        take_stock(parts->index[kind], kind, lists, losses);
    if (losses->len) {
        char *note = g_strdup_printf(
            "%s %g MB, %sthis report leaves out %s. It has every total and every row. For the rest, select "
            "with --session, --conversation or --user, or give --max-size %" G_GUINT64_FORMAT,
            least > limit ? "Its rows alone take more than" : "To stay under", (double)limit / MEGABYTE,
            least > limit ? "so " : "", losses->str, whole / MEGABYTE + 1);
        print_diagnostic("note: %s", note);
        json_string(g_string_append(out, "<script type=\"application/json\" id=\"kept\">{\"note\":"), note);
        g_string_append_printf(out, "%s}</script>\n", lists->str);
        g_free(note);
    }
    g_string_free(lists, TRUE);
    g_string_free(losses, TRUE);
}

void parts_finish(struct parts *parts, struct out *out, uint64_t frame, uint64_t limit)
{
    uint64_t details = 0;
    for (enum detail_kind kind = 0; kind < DETAIL_KIND_COUNT; kind++)
        for (unsigned i = 0; i < parts->index[kind]->len; i++)
            details += parts_detail(parts, kind, i)->size;
    uint64_t least = frame + parts->rows_size;
    if (least + details > limit)
        least = frame + put_packed_rows(parts, out);
    else
        out_take(out, &parts->rows);
    bool all = least + details <= limit;
    if (!all) {
        parts_choose(parts, limit - MIN(limit, least + NOTE_ROOM), NUMBER_ROOM);
        put_note(parts, out->text, limit, least, least + details);
    }
    put_details(parts, out, all);
    for (enum detail_kind kind = 0; kind < DETAIL_KIND_COUNT; kind++)
        g_array_free(parts->index[kind], TRUE);
}
