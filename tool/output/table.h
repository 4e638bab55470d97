/* Rows of named values, as JSON Lines or as CSV. JSON has every key; CSV has the columns it was given. */
#pragma once

#include "output/json.h"
#include "output/out.h"

struct table {
    struct out *out;
    char **columns; /* NULL for JSON */
    GString **cells, *unused;
};

/* `columns` has commas between the names. For CSV this writes the heading. */
void table_open(struct table *table, struct out *out, enum format format, const char *columns);
void table_close(struct table *table);
void table_begin(struct table *table, const char *record);
void table_end(struct table *table);

GString *table_cell(struct table *table, const char *key);

/* Where to append the key's value, which must be JSON. */
static inline GString *table_value(struct table *table, const char *key)
{
    if (table->columns)
        return table_cell(table, key);
    GString *out = table->out->text;
    struct mcptt_span name = mcptt_span_of(key);
    char *part = json_extend(out, name.length + 4);
    part[0] = ',';
    part[1] = part[name.length + 2] = '"';
    part[name.length + 3] = ':';
    memcpy(part + 2, name.data, name.length);
    return out;
}

void table_csv_text(struct table *table, const char *key, const char *text);

/* NULL leaves the key out. */
static inline void table_text(struct table *table, const char *key, const char *text)
{
    if (text && table->columns)
        table_csv_text(table, key, text);
    else if (text)
        json_string(table_value(table, key), text);
}

static inline void table_number(struct table *table, const char *key, uint64_t number)
{
    json_number(table_value(table, key), number);
}

static inline void table_seconds(struct table *table, const char *key, mcptt_time time)
{
    json_seconds(table_value(table, key), time);
}
