/* Records as self-contained blocks. While packed, a pointer holds an offset from the start of the block.
 * Names that are constants of the core (states, causes, clauses, labels) stay as they are. */
#include "mcptt.h"

struct block {
    size_t size;
    struct mcptt_record record;
};

#define AT(member) offsetof(struct block, record.member)

/* Where each kind of record has strings of its own; 0 ends a list. */
static const size_t strings[][7] = {
    [MCPTT_MESSAGE] = {AT(message.name), AT(message.user)},
    [MCPTT_BURST] = {AT(burst.user)},
    [MCPTT_TRANSITION] = {AT(transition.actor.user)},
    [MCPTT_FINDING] = {AT(finding.text)},
    [MCPTT_MEASUREMENT] = {AT(measurement.user)},
    [MCPTT_CALL] = {AT(call.cause), AT(call.group), AT(call.caller), AT(call.callee), AT(call.identity),
                    AT(call.type)},
    [MCPTT_LINK] = {AT(link.request)},
    [MCPTT_SESSION] = {AT(summary.reason), AT(summary.user), AT(summary.peer), AT(summary.group),
                       AT(summary.identity), AT(summary.sip_call_id)},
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

void mcptt_record_pack(const struct mcptt_record *record, GByteArray *out)
{
    struct packer packer = {out, out->len};
    append(&packer, &(struct block){0, *record}, sizeof(struct block));
    for (const size_t *place = strings[record->kind]; *place; place++)
        adopt_string(&packer, *place);
    if (record->kind == MCPTT_MESSAGE) {
        const struct mcptt_message_record *message = &record->message;
        size_t place = adopt(&packer, AT(message.fields), message->field_count * sizeof *message->fields);
        for (unsigned i = 0; i < message->field_count; i++, place += sizeof *message->fields)
            adopt(&packer, place + offsetof(struct mcptt_field, text.data), message->fields[i].text.length);
    } else if (record->kind == MCPTT_SESSION) {
        const struct mcptt_session *session = &record->summary;
        size_t place = adopt(&packer, AT(summary.actors), session->actor_count * sizeof *session->actors);
        for (unsigned i = 0; i < session->actor_count; i++, place += sizeof *session->actors)
            adopt_string(&packer, place + offsetof(struct mcptt_actor, user));
    }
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

struct mcptt_record *mcptt_record_unpack(void *packed)
{
    struct mcptt_record *record = &((struct block *)packed)->record;
    for (const size_t *place = strings[record->kind]; *place; place++)
        restore(packed, *place);
    if (record->kind == MCPTT_MESSAGE) {
        size_t place = restore(packed, AT(message.fields));
        if (!place) /* readers add the count to the pointer, which C forbids with NULL */
            record->message.fields = packed;
        for (unsigned i = 0; i < record->message.field_count; i++, place += sizeof(struct mcptt_field))
            restore(packed, place + offsetof(struct mcptt_field, text.data));
    } else if (record->kind == MCPTT_SESSION) {
        size_t place = restore(packed, AT(summary.actors));
        for (unsigned i = 0; i < record->summary.actor_count; i++, place += sizeof(struct mcptt_actor))
            restore(packed, place + offsetof(struct mcptt_actor, user));
    }
    return record;
}
