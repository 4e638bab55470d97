/* Prints the product's tables as tab-separated rows, each led by its table's name, for the manual. */
#include "machine_list.h"
#include "mcptt.h"
#include "wire/layout.h"

#include <inttypes.h>
#include <stdio.h>

static void print_findings(void)
{
    for (const struct mcptt_finding_type *type = mcptt_findings; type < mcptt_findings + MCPTT_FINDING_COUNT;
         type++)
        printf("finding\t%s\t%s\t%s\t%s\t%s\n", type->code, mcptt_severities[type->severity], type->clause,
               type->when, type->cause);
}

static void print_timers(void)
{
    for (enum mcptt_timer timer = TIMER_NONE + 1; timer < MCPTT_TIMER_COUNT; timer++) {
        const struct mcptt_timer_type *type = &mcptt_timers[timer];
        printf("timer\t%s\t%" PRId64 "\t%s\t%s\n", type->name,
               type->counter ? type->standard : type->standard / MCPTT_MILLISECOND, type->counter ? "" : "ms",
               type->purpose);
    }
}

static const char *format_name(enum mcptt_format format)
{
    switch (format) {
    case MCPTT_FORMAT_ELEMENT:
        return "element";
    case MCPTT_FORMAT_BITS:
        return "bits";
    case MCPTT_FORMAT_FLAG:
        return "flag";
    case MCPTT_FORMAT_TIME:
        return "time";
    case MCPTT_FORMAT_OCTETS:
        return "octets";
    default:
        return mcptt_format_is_text(format) ? "text" : "number";
    }
}

static void print_field(enum mcptt_protocol protocol, enum mcptt_field_id id)
{
    const struct mcptt_field_type *type = &mcptt_fields[id];
    printf("field\t%s\t%s\t%s\t%s", mcptt_protocols[protocol].key, type->key, type->name,
           format_name(type->format));
    for (unsigned number = 0; id == FIELD_TYPE && number <= UINT8_MAX; number++)
        if (mcptt_message_name(protocol, number))
            printf("\t%u %s", number, mcptt_message_name(protocol, number));
    for (const struct mcptt_value_name *value = type->values; value && value->name; value++)
        printf(type->format == MCPTT_FORMAT_BITS ? "\t0x%04x %s" : "\t%u %s", value->value, value->name);
    putchar('\n');
}

static void print_causes(const struct application *application)
{
    for (unsigned type = 0; type < SUBTYPE_COUNT; type++) {
        const struct control_layout *message = &application->messages[type];
        for (const struct mcptt_value_name *cause = message->causes; cause && cause->name; cause++)
            printf("cause\t%s\t%s\t%u %s\n", mcptt_protocols[application->protocol].key, message->name,
                   cause->value, cause->name);
    }
}

static void print_protocols(void)
{
    for (enum mcptt_protocol protocol = 0; protocol < MCPTT_PROTOCOL_COUNT; protocol++) {
        const struct mcptt_protocol_type *type = &mcptt_protocols[protocol];
        printf("protocol\t%s\t%s\t%s\t%s\n", type->key, type->abbreviation, type->name,
               type->in_wireshark ? "" : "plugin");
        for (enum mcptt_field_id id = 0; id < MCPTT_FIELD_COUNT; id++)
            if (mcptt_fields[id].protocols >> protocol & 1)
                print_field(protocol, id);
    }
    for (const struct application *const *application = applications; *application; application++)
        print_causes(*application);
    for (enum mcptt_dialect dialect = MCPTT_DIALECT_PUBLISHED; dialect < MCPTT_DIALECT_COUNT; dialect++)
        printf("dialect\t%s\t%s\n", mcptt_dialects[dialect].key, mcptt_dialects[dialect].description);
#define ANALYSIS(id, key, kind, name, description)                                                           \
    puts("analysis\t" key "\t" #kind "\t" name "\t" description);
#include "analysis_fields.def"
}

static const char *member_type_name(enum mcptt_member_type type)
{
    switch (type) {
    case MCPTT_AS_NUMBER:
        return "number";
    case MCPTT_AS_FLAG:
        return "flag";
    case MCPTT_AS_SECONDS:
    case MCPTT_AS_END:
        return "seconds";
    case MCPTT_AS_FRAME:
        return "frame";
    case MCPTT_AS_TEXT:
    case MCPTT_AS_CONSTANT:
    case MCPTT_AS_NAME:
    case MCPTT_AS_DETAIL:
        return "text";
    case MCPTT_AS_ADDRESS:
        return "address";
    case MCPTT_AS_FIELDS:
        return "object";
    case MCPTT_AS_LIST:
        return "list";
    case MCPTT_END_OF_MEMBERS:
        break;
    }
    return "";
}

static void print_members(const char *kind, const char *prefix, const struct mcptt_member *member)
{
    for (; member->type && member->key_length; member++) {
        printf("member\t%s\t%s%s\t%s%s\t%s\n", kind, prefix, member->key, member_type_name(member->type),
               member->presence == MCPTT_NULL_IF_ZERO ? " or null" : "", member->meaning);
        if (member->type == MCPTT_AS_LIST) {
            char *within = g_strconcat(prefix, member->key, "[].", NULL);
            print_members(kind, within, member->items);
            g_free(within);
        }
    }
}

static void print_records(void)
{
    for (enum mcptt_record_kind kind = 0; kind < MCPTT_RECORD_KIND_COUNT; kind++)
        if (mcptt_record_types[kind].key)
            print_members(mcptt_record_types[kind].key, "", mcptt_record_types[kind].members);
}

static void print_row(const char *name, const struct machine_type *type, const struct machine_row *row)
{
    printf("row\t%s\t", name);
    for (unsigned state = 0; state < type->state_count; state++)
        if (row->from & IN(state))
            printf("%s ", type->states[state].key);
    const char *to = row->to == SAME        ? "same"
                     : row->to == FORBIDDEN ? "forbidden"
                                            : type->states[row->to].key;
    printf("\t%s\t%s\t%s", type->events[row->event], to, row->clause);
    for (unsigned timer = 0; timer < type->timer_count; timer++) {
        const char *verb = row->actions & STOP(timer)    ? "stop"
                           : row->actions & AGAIN(timer) ? "restart"
                           : row->actions & START(timer) ? "start"
                                                         : NULL;
        if (verb)
            printf("\t%s %s", verb, mcptt_timers[type->timers[timer].timer].name);
    }
    putchar('\n');
}

/* A machine goes by its file's name here, since the two floor machines share a key. */
static void print_machine(const char *name, const struct machine_type *type)
{
    printf("machine\t%s\t%s\n", name, type->key);
    for (unsigned state = 0; state < type->state_count; state++)
        printf("state\t%s\t%s\t%s\n", name, type->states[state].key, type->states[state].name);
    for (unsigned row = 0; row < type->row_count; row++)
        print_row(name, type, &type->rows[row]);
}

int main(void)
{
    print_findings();
    print_timers();
    print_protocols();
    print_records();
    for (size_t i = 0; i < G_N_ELEMENTS(machine_list); i++)
        print_machine(machine_list[i].name, machine_list[i].type);
    return fflush(stdout) != 0;
}
