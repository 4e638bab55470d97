#include "mcptt.h"

#define DEFAULT_WIDTH 126
#define LEAST_WIDTH 60
#define GAP 2

void mcptt_page_put(struct mcptt_page *page, enum mcptt_style style, const char *text)
{
    static const char *const codes[] = {
        [MCPTT_BOLD] = "\033[1m", [MCPTT_GOOD] = "\033[32m", [MCPTT_SPEECH] = "\033[36m",
        [MCPTT_DIM] = "\033[2m",  [MCPTT_WARN] = "\033[33m", [MCPTT_BAD] = "\033[1;31m"};
    bool coloured = page->colour && style != MCPTT_PLAIN && text && *text;
    if (coloured)
        g_string_append(page->out, codes[style]);
    size_t start = page->out->len;
    mcptt_text_add(page->out, text);
    page->column += mcptt_text_width(page->out->str + start, page->out->len - start);
    if (coloured)
        g_string_append(page->out, "\033[0m");
}

void mcptt_page_pad(struct mcptt_page *page, size_t column)
{
    if (page->column >= column)
        return;
    size_t start = page->out->len, blanks = column - page->column;
    memset(g_string_set_size(page->out, start + blanks)->str + start, ' ', blanks);
    page->column = column;
}

void mcptt_page_cell(struct mcptt_page *page, enum mcptt_style style, const char *text, int width)
{
    size_t end = page->column + (size_t)ABS(width);
    if (width < 0)
        mcptt_page_pad(page, end - MIN(text ? strlen(text) : 0, end));
    mcptt_page_put(page, style, text);
    mcptt_page_pad(page, MAX(end, page->column) + GAP);
}

void mcptt_page_end_line(struct mcptt_page *page)
{
    size_t length = page->out->len;
    while (length && page->out->str[length - 1] == ' ')
        length--;
    g_string_append_c(g_string_truncate(page->out, length), '\n');
    page->column = 0;
}

size_t mcptt_page_width(const struct mcptt_page *page)
{
    return page->width ? MAX(page->width, LEAST_WIDTH) : DEFAULT_WIDTH;
}

void mcptt_page_wrap(struct mcptt_page *page, enum mcptt_style style, const char *text, size_t indent)
{
    GString *safe = g_string_new(NULL);
    mcptt_text_add(safe, text);
    for (char *line = safe->str; *line;) {
        size_t length = 0;
        mcptt_page_pad(page, indent);
        for (size_t next; line[length]; length = next) {
            next = length + 1 + strcspn(line + length + 1, " ");
            if (length && page->column + mcptt_text_width(line, next) > mcptt_page_width(page))
                break;
        }
        char *rest = line + length + (line[length] == ' ');
        line[length] = '\0';
        mcptt_page_put(page, style, line);
        mcptt_page_end_line(page);
        line = rest;
    }
    g_string_free(safe, TRUE);
}
