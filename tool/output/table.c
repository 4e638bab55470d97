#include "output/table.h"

void table_open(struct table *table, struct out *out, enum format format, const char *columns)
{
    *table = (struct table){.out = out};
    if (format != FORMAT_CSV)
        return;
    table->columns = g_strsplit(columns, ",", -1);
    table->cells = g_new(GString *, g_strv_length(table->columns));
    table->unused = g_string_new(NULL);
    for (unsigned i = 0; table->columns[i]; i++)
        table->cells[i] = g_string_new(NULL);
    g_string_append_printf(out->text, "%s\n", columns);
}

void table_close(struct table *table)
{
    if (!table->columns)
        return;
    for (unsigned i = 0; table->columns[i]; i++)
        g_string_free(table->cells[i], TRUE);
    g_string_free(table->unused, TRUE);
    g_free(table->cells);
    g_strfreev(table->columns);
}

GString *table_cell(struct table *table, const char *key)
{
    for (unsigned i = 0; table->columns[i]; i++)
        if (strcmp(table->columns[i], key) == 0)
            return table->cells[i];
    return g_string_truncate(table->unused, 0);
}

static bool starts_formula(const char *text)
{
    char first = text[strspn(text, " \"\\")];
    return first && strchr("=+-@", first);
}

/* A spreadsheet would run a cell that starts like a formula, so such text gets an apostrophe. One that splits
 * at semicolons would do the same to what follows them. */
void table_csv_text(struct table *table, const char *key, const char *text)
{
    GString *cell = table_cell(table, key);
    mcptt_text_add(cell, text);
    for (size_t start = 0; start < cell->len; start += strcspn(cell->str + start, ";") + 1)
        if (starts_formula(cell->str + start))
            g_string_insert_c(cell, (gssize)start, '\'');
}

void table_begin(struct table *table, const char *record)
{
    if (table->columns) {
        g_string_assign(table_cell(table, "record"), record);
        return;
    }
    JSON_LITERAL(table->out->text, "{\"record\":\"");
    json_raw(table->out->text, record, strlen(record));
    JSON_LITERAL(table->out->text, "\"");
}

/* RFC 4180. */
static void append_cell(GString *out, GString *cell)
{
    bool quoted = strpbrk(cell->str, ",\";");
    g_string_append(out, quoted ? "\"" : "");
    for (const char *at = cell->str; *at; at++) {
        if (*at == '"')
            g_string_append_c(out, '"');
        /* Only a cell of JSON can still have a formula after a semicolon, and JSON has another spelling. */
        if (*at == ';' && starts_formula(at + 1))
            g_string_append(out, "\\u003b");
        else
            g_string_append_c(out, *at);
    }
    g_string_append(out, quoted ? "\"" : "");
    g_string_truncate(cell, 0);
}

void table_end(struct table *table)
{
    GString *out = table->out->text;
    if (!table->columns)
        JSON_LITERAL(out, "}\n");
    for (unsigned i = 0; table->columns && table->columns[i]; i++) {
        append_cell(out, table->cells[i]);
        g_string_append_c(out, table->columns[i + 1] ? ',' : '\n');
    }
    out_spill(table->out);
}
