/* Records as self-contained blocks. While packed, a pointer holds an offset from the start of the block.
 * Names that are constants of the core (states, causes, clauses, labels) stay as they are. */
#include "mcptt.h"

struct block {
    size_t size;
    struct mcptt_record record;
};

struct packer {
    GByteArray *out;
    size_t start;
};

static size_t append(struct packer *packer, const void *octets, size_t length)
{
    static const uint8_t zeros[8];
    size_t offset = packer->out->len - packer->start;
    g_byte_array_append(packer->out, octets, (guint)length);
    g_byte_array_append(packer->out, zeros, -length % 8);
    return offset;
}

static const void *pointer_at(const struct packer *packer, size_t place)
{
    const void *pointer;
    memcpy(&pointer, packer->out->data + packer->start + place, sizeof pointer);
    return pointer;
}

/* Copies in what the pointer at `place` points to, and returns the offset of the copy. */
static size_t adopt(struct packer *packer, size_t place, size_t length)
{
    const void *pointer = pointer_at(packer, place);
    uintptr_t offset = pointer && length ? append(packer, pointer, length) : 0;
    memcpy(packer->out->data + packer->start + place, &offset, sizeof offset);
    return offset;
}

static void adopt_string(struct packer *packer, size_t place)
{
    const char *text = pointer_at(packer, place);
    if (text)
        adopt(packer, place, strlen(text) + 1);
}

static void adopt_fields(struct packer *packer, const struct mcptt_message_record *message, size_t place)
{
    place = adopt(packer, place + offsetof(struct mcptt_message_record, fields),
                  message->field_count * sizeof *message->fields);
    for (unsigned i = 0; i < message->field_count; i++, place += sizeof *message->fields)
        adopt(packer, place + offsetof(struct mcptt_field, text.data), message->fields[i].text.length);
}

/* The object's copy lies at `copy`. Lists nest only as deep as their description. */
static void adopt_members(struct packer *packer, const struct mcptt_member *member, const void *object,
                          size_t copy)
{
    for (; member->type; member++) {
        size_t place = copy + member->offset;
        if (member->type == MCPTT_AS_TEXT && !member->find) {
            adopt_string(packer, place);
        } else if (member->type == MCPTT_AS_FIELDS) {
            adopt_fields(packer, mcptt_member_value(member, object), place);
        } else if (member->type == MCPTT_AS_LIST) {
            unsigned count = mcptt_list_count(member, object);
            place = adopt(packer, place, count * member->stride);
            for (unsigned i = 0; i < count; i++, place += member->stride)
                adopt_members(packer, member->items, mcptt_list_item(member, object, i), place);
        }
    }
}

void mcptt_record_pack(const struct mcptt_record *record, GByteArray *out)
{
    struct packer packer = {out, out->len};
    append(&packer, &(struct block){0, *record}, sizeof(struct block));
    adopt_members(&packer, mcptt_record_types[record->kind].members, record, offsetof(struct block, record));
    size_t size = out->len - packer.start;
    memcpy(out->data + packer.start, &size, sizeof size);
}

size_t mcptt_record_packed_size(const void *packed)
{
    return ((const struct block *)packed)->size;
}

/* Turns the offset at `place` back into a pointer, and returns the offset. */
static size_t restore(char *block, size_t place)
{
    uintptr_t offset;
    memcpy(&offset, block + place, sizeof offset);
    const void *pointer = offset ? block + offset : NULL;
    memcpy(block + place, &pointer, sizeof pointer);
    return offset;
}

/* Even an empty list gets a pointer: readers add the count to it, which C forbids with NULL. */
static size_t restore_list(char *block, size_t place)
{
    size_t offset = restore(block, place);
    if (!offset)
        memcpy(block + place, &block, sizeof block);
    return offset;
}

static void restore_fields(char *block, size_t place)
{
    unsigned count = ((const struct mcptt_message_record *)(block + place))->field_count;
    place = restore_list(block, place + offsetof(struct mcptt_message_record, fields));
    for (unsigned i = 0; i < count; i++, place += sizeof(struct mcptt_field))
        restore(block, place + offsetof(struct mcptt_field, text.data));
}

static void restore_members(char *block, const struct mcptt_member *member, size_t object)
{
    for (; member->type; member++) {
        size_t place = object + member->offset;
        if (member->type == MCPTT_AS_TEXT && !member->find) {
            restore(block, place);
        } else if (member->type == MCPTT_AS_FIELDS) {
            restore_fields(block, place);
        } else if (member->type == MCPTT_AS_LIST) {
            place = restore_list(block, place);
            for (unsigned left = mcptt_list_count(member, block + object); left--; place += member->stride)
                restore_members(block, member->items, place);
        }
    }
}

struct mcptt_record *mcptt_record_unpack(void *packed)
{
    struct mcptt_record *record = &((struct block *)packed)->record;
    restore_members(packed, mcptt_record_types[record->kind].members, offsetof(struct block, record));
    return record;
}
