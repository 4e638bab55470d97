/* The core's field table as Wireshark's fields, and a decoded message as a tree. */
#include "plugin.h"

#define MAX_BITS 16

int protocol_ids[MCPTT_PROTOCOL_COUNT];

static struct {
    int fields[MCPTT_FIELD_COUNT], bits[MCPTT_FIELD_COUNT][MAX_BITS];
    int dialect;
} hf[MCPTT_PROTOCOL_COUNT];

/* SIP has no tree of ours, so its place in `hf` serves the I_MESSAGEs that come as text. */
#define IN_TEXT MCPTT_SIP
static int hf_i_message;

static int ett_message = -1, ett_element = -1, ett_bits = -1;

/* ---- Registration ---- */

static const value_string *value_strings(enum mcptt_protocol protocol, enum mcptt_field_id id)
{
    wmem_array_t *strings = wmem_array_new(wmem_epan_scope(), sizeof(value_string));
    for (unsigned type = 0; id == FIELD_TYPE && type <= UINT8_MAX; type++) {
        value_string string = {type, mcptt_message_name(protocol, type)};
        if (string.strptr)
            wmem_array_append_one(strings, string);
    }
    for (const struct mcptt_value_name *name = mcptt_fields[id].values; name && name->name; name++) {
        value_string string = {name->value, name->name};
        wmem_array_append_one(strings, string);
    }
    if (!wmem_array_get_count(strings))
        return NULL;
    value_string end = {0, NULL};
    wmem_array_append_one(strings, end);
    return wmem_array_get_raw(strings);
}

static void add_field(wmem_array_t *fields, int *id, const char *name, const char *filter, enum ftenum type,
                      int display, const void *strings, uint64_t mask)
{
    hf_register_info info = {id, {name, filter, type, display, strings, mask, NULL, HFILL}};
    *id = -1;
    wmem_array_append_one(fields, info);
}

static char *filter_name(enum mcptt_protocol protocol, const char *key, const char *part)
{
    char *name =
        wmem_strconcat(wmem_epan_scope(), protocol == IN_TEXT ? "mcptt" : mcptt_protocols[protocol].key, ".",
                       key, part ? "." : NULL, part, NULL);
    return g_strdelimit(name, " -", '_');
}

static void describe_field(wmem_array_t *fields, enum mcptt_protocol protocol, enum mcptt_field_id id)
{
    static const struct {
        enum ftenum type;
        int display;
    } forms[] = {
        [MCPTT_FORMAT_ELEMENT] = {FT_UINT8, BASE_DEC},
        [MCPTT_FORMAT_NUMBER] = {FT_UINT32, BASE_DEC},
        [MCPTT_FORMAT_HEX] = {FT_UINT32, BASE_HEX},
        [MCPTT_FORMAT_BITS] = {FT_UINT16, BASE_HEX},
        [MCPTT_FORMAT_FLAG] = {FT_BOOLEAN, BASE_NONE},
        [MCPTT_FORMAT_TIME] = {FT_ABSOLUTE_TIME, ABSOLUTE_TIME_UTC},
        [MCPTT_FORMAT_OCTETS] = {FT_BYTES, BASE_NONE},
        [MCPTT_FORMAT_TEXT] = {FT_STRING, BASE_NONE},
        [MCPTT_FORMAT_USER] = {FT_STRING, BASE_NONE},
        [MCPTT_FORMAT_GROUP] = {FT_STRING, BASE_NONE},
        [MCPTT_FORMAT_SDP] = {FT_STRING, BASE_NONE},
    };
    const struct mcptt_field_type *type = &mcptt_fields[id];
    add_field(fields, &hf[protocol].fields[id], type->name, filter_name(protocol, type->key, NULL),
              forms[type->format].type, forms[type->format].display,
              type->format == MCPTT_FORMAT_NUMBER ? value_strings(protocol, id) : NULL, 0);
    for (unsigned i = 0; type->format == MCPTT_FORMAT_BITS && type->values[i].name; i++)
        add_field(fields, &hf[protocol].bits[id][i], type->values[i].name,
                  filter_name(protocol, type->key, type->values[i].name), FT_BOOLEAN, 16, NULL,
                  type->values[i].value);
}

void fields_register_i_message(void)
{
    wmem_array_t *fields = wmem_array_new(wmem_epan_scope(), sizeof(hf_register_info));
    add_field(fields, &hf_i_message, "MIKEY-SAKKE I_MESSAGE", "mcptt.i_message", FT_NONE, BASE_NONE, NULL, 0);
    for (enum mcptt_field_id id = FIELD_MIKEY_PURPOSE; id <= FIELD_MIKEY_KMS; id++)
        describe_field(fields, IN_TEXT, id);
    proto_register_field_array(proto_mcptt, wmem_array_get_raw(fields), (int)wmem_array_get_count(fields));
}

void fields_register(void)
{
    static int *subtrees[] = {&ett_message, &ett_element, &ett_bits};
    proto_register_subtree_array(subtrees, G_N_ELEMENTS(subtrees));
    for (enum mcptt_protocol protocol = 0; protocol < MCPTT_PROTOCOL_COUNT; protocol++) {
        const struct mcptt_protocol_type *type = &mcptt_protocols[protocol];
        protocol_ids[protocol] = -1;
        if (type->in_wireshark)
            continue;
        protocol_ids[protocol] = proto_register_protocol(type->name, type->abbreviation, type->key);
        wmem_array_t *fields = wmem_array_new(wmem_epan_scope(), sizeof(hf_register_info));
        for (enum mcptt_field_id id = 0; id < MCPTT_FIELD_COUNT; id++)
            if (mcptt_fields[id].protocols >> protocol & 1)
                describe_field(fields, protocol, id);
        add_field(fields, &hf[protocol].dialect, "Dialect", filter_name(protocol, "dialect", NULL), FT_STRING,
                  BASE_NONE, NULL, 0);
        proto_register_field_array(protocol_ids[protocol], wmem_array_get_raw(fields),
                                   (int)wmem_array_get_count(fields));
    }
}

/* ---- Trees ---- */

const char *safe_text(packet_info *pinfo, struct mcptt_span text)
{
    GString *safe = g_string_new(NULL);
    mcptt_text_append(safe, text);
    const char *copy = wmem_strdup(pinfo->pool, safe->str);
    g_string_free(safe, TRUE);
    return copy;
}

/* A field's value keeps its line breaks, for filters. Other control characters would reach a terminal through
 * -T fields, so they are escaped. */
static const char *field_text(packet_info *pinfo, struct mcptt_span text)
{
    GString *safe = g_string_new(NULL);
    char *valid = g_utf8_make_valid(text.length ? text.data : "", (gssize)text.length);
    for (const char *at = valid; *at;) {
        size_t line = strcspn(at, "\r\n\t"), breaks = strspn(at + line, "\r\n\t");
        mcptt_text_append(safe, (struct mcptt_span){at, line});
        g_string_append_len(safe, at + line, (gssize)breaks);
        at += line + breaks;
    }
    const char *copy = wmem_strdup(pinfo->pool, safe->str);
    g_free(valid);
    g_string_free(safe, TRUE);
    return copy;
}

static void add_bits(proto_tree *tree, const struct mcptt_message *message, const struct mcptt_field *field,
                     tvbuff_t *tvb)
{
    const struct mcptt_value_name *bits = mcptt_fields[field->id].values;
    proto_item *item = proto_tree_add_uint(tree, hf[message->protocol].fields[field->id], tvb, field->offset,
                                           field->length, (uint32_t)field->number);
    proto_tree *subtree = proto_item_add_subtree(item, ett_bits);
    for (unsigned i = 0; bits[i].name; i++) {
        proto_tree_add_boolean(subtree, hf[message->protocol].bits[field->id][i], tvb, field->offset,
                               field->length, (uint32_t)field->number);
        if (field->number & bits[i].value)
            proto_item_append_text(item, ", %s", bits[i].name);
    }
}

static void add_number(proto_tree *tree, int id, const struct mcptt_field *field, tvbuff_t *tvb)
{
    unsigned number = (unsigned)field->number;
    /* The core's name for a value may depend on the message, so it overrides the registered one. */
    if (field->label)
        proto_tree_add_uint_format_value(tree, id, tvb, field->offset, field->length, number, "%s (%u)",
                                         field->label, number);
    else if (mcptt_fields[field->id].format == MCPTT_FORMAT_NUMBER)
        proto_tree_add_uint_format_value(tree, id, tvb, field->offset, field->length, number, "%u", number);
    else
        proto_tree_add_uint(tree, id, tvb, field->offset, field->length, number);
}

static void add_value(proto_tree *tree, const struct mcptt_message *message, const struct mcptt_field *field,
                      tvbuff_t *tvb, packet_info *pinfo)
{
    int id = hf[message->protocol].fields[field->id], offset = field->offset, length = field->length;
    nstime_t time = {(time_t)(field->number / 1000), (int)(field->number % 1000) * 1000000};
    switch (mcptt_fields[field->id].format) {
    case MCPTT_FORMAT_NUMBER:
    case MCPTT_FORMAT_HEX:
        add_number(tree, id, field, tvb);
        break;
    case MCPTT_FORMAT_BITS:
        add_bits(tree, message, field, tvb);
        break;
    case MCPTT_FORMAT_FLAG:
        proto_tree_add_boolean(tree, id, tvb, offset, length, (uint32_t)field->number);
        break;
    case MCPTT_FORMAT_TIME:
        proto_tree_add_time(tree, id, tvb, offset, length, &time);
        break;
    case MCPTT_FORMAT_OCTETS:
        proto_tree_add_item(tree, id, tvb, offset, length, ENC_NA);
        break;
    case MCPTT_FORMAT_SDP:
        proto_tree_add_string_format_value(tree, id, tvb, offset, length, field_text(pinfo, field->text),
                                           "%d octets", length);
        break;
    default:
        proto_tree_add_string(tree, id, tvb, offset, length, field_text(pinfo, field->text));
    }
}

/* An element of one value reads as that value, and opens to show its envelope. */
static proto_tree *add_element(proto_tree *tree, const struct mcptt_message *message,
                               const struct mcptt_field *element, tvbuff_t *tvb, packet_info *pinfo)
{
    proto_item *item = proto_tree_add_uint_format(tree, hf[message->protocol].fields[FIELD_ELEMENT], tvb,
                                                  element->offset, element->length, (uint32_t)element->number,
                                                  "%s", element->label ? element->label : "Unknown field");
    const char *separator = ": ";
    for (const struct mcptt_field *field = element + 1;
         field < message->fields + message->field_count && field->offset < element->offset + element->length;
         field++) {
        enum mcptt_format format = mcptt_fields[field->id].format;
        if (field->label || mcptt_format_is_text(format))
            proto_item_append_text(item, "%s%s", separator,
                                   field->label ? field->label : safe_text(pinfo, field->text));
        else if (format == MCPTT_FORMAT_OCTETS)
            proto_item_append_text(item, "%s%u octets", separator, field->length);
        else if (format != MCPTT_FORMAT_FLAG)
            proto_item_append_text(item, format == MCPTT_FORMAT_NUMBER ? "%s%u" : "%s0x%04x", separator,
                                   (unsigned)field->number);
        separator = ", ";
    }
    proto_item_append_text(item, message->protocol == MCPTT_MONP ? " (IEI 0x%02x)" : " (ID %u)",
                           (unsigned)element->number);
    return proto_item_add_subtree(item, ett_element);
}

void fields_add_i_message(const struct mcptt_message *message, tvbuff_t *tvb, packet_info *pinfo,
                          proto_tree *tree)
{
    proto_item *root = proto_tree_add_item(tree, hf_i_message, tvb, 0, (int)message->length, ENC_NA);
    proto_tree *subtree = proto_item_add_subtree(root, ett_message);
    if (message->fields[0].label)
        proto_item_append_text(root, ", %s", message->fields[0].label);
    for (unsigned i = 0; i < message->field_count; i++)
        add_value(subtree, message, &message->fields[i], tvb, pinfo);
}

void fields_add(const struct mcptt_message *message, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree)
{
    proto_item *root =
        proto_tree_add_item(tree, protocol_ids[message->protocol], tvb, 0, (int)message->length, ENC_NA);
    proto_tree *top = proto_item_add_subtree(root, ett_message), *inner = top;
    unsigned inner_end = 0;
    proto_item_append_text(root, ", %s", message->name);
    for (unsigned i = 0; top && i < message->field_count; i++) {
        const struct mcptt_field *field = &message->fields[i];
        if (field->id == FIELD_ELEMENT) {
            inner = add_element(top, message, field, tvb, pinfo);
            inner_end = field->offset + field->length;
        } else {
            add_value(field->offset < inner_end ? inner : top, message, field, tvb, pinfo);
        }
    }
    if (message->dialect != MCPTT_DIALECT_PUBLISHED) {
        const struct mcptt_dialect_type *dialect = &mcptt_dialects[message->dialect];
        proto_item_set_generated(proto_tree_add_string_format_value(top, hf[message->protocol].dialect, tvb,
                                                                    0, 0, dialect->key, "%s: %s",
                                                                    dialect->key, dialect->description));
    }
    for (unsigned i = 0; i < message->defect_count && !pinfo->flags.in_error_pkt; i++) {
        const struct mcptt_defect *defect = &message->defects[i];
        proto_tree_add_expert_format(top, pinfo, annotate_expert(defect->code, defect->severity), tvb,
                                     defect->length ? defect->offset : 0, defect->length, "%s: %s: %s",
                                     mcptt_findings[defect->code].code, message->name, defect->text);
    }
}
