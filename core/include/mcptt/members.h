/* The description of each kind of record. Packing, JSON, CSV, selection and the manual follow from it. */
#pragma once

#include "mcptt/record.h"

enum mcptt_member_type {
    MCPTT_END_OF_MEMBERS,
    MCPTT_AS_NUMBER,   /* an integer that is not negative */
    MCPTT_AS_FLAG,     /* bool */
    MCPTT_AS_SECONDS,  /* mcptt_time */
    MCPTT_AS_END,      /* the record's duration, given as the time at which it ends */
    MCPTT_AS_FRAME,    /* mcptt_frame */
    MCPTT_AS_TEXT,     /* a string, which packing copies; NULL is left out */
    MCPTT_AS_CONSTANT, /* a string that lasts as long as the program */
    MCPTT_AS_NAME,     /* an enum or bool, given as its entry in `names` */
    MCPTT_AS_ADDRESS,  /* struct mcptt_address */
    MCPTT_AS_FIELDS,   /* the fields of a struct mcptt_message_record */
    MCPTT_AS_DETAIL,   /* the same in words, in CSV only */
    MCPTT_AS_LIST,     /* a pointer to items, which packing copies; a CSV cell holds them as JSON */
};

enum mcptt_presence { MCPTT_ALWAYS, MCPTT_UNLESS_ZERO, MCPTT_NULL_IF_ZERO };

/* Which option of a selection looks at a member. */
enum mcptt_selector {
    MCPTT_BY_NOTHING,
    MCPTT_BY_USER,
    MCPTT_BY_USERS, /* several, for mcptt_next_user() */
    MCPTT_BY_GROUP,
    MCPTT_BY_ADDRESS,
    MCPTT_BY_FIELDS,
};

/* A member of an object, which is a record or an item of a list. */
struct mcptt_member {
    char key[24]; /* empty: it is the whole of a list's item, or its kind is never printed */
    uint8_t key_length, size;
    uint16_t offset;
    enum mcptt_member_type type;
    enum mcptt_presence presence;
    const char *meaning; /* for the manual, in Markdown */
    enum mcptt_selector selector;
    uint16_t count_offset;            /* of the unsigned that counts a list's items */
    const char *second_key;           /* for an address's alias, or the capture of a frame in another */
    bool (*when)(const void *object); /* it is printed only if so */
    /* In place of `offset`, for a value outside the object. NULL leaves it out. Packing and selection pass it
     * by. */
    const void *(*find)(const void *object);
    const void *names; /* the first of strings that lie `stride` apart */
    size_t stride;     /* of names or items */
    const struct mcptt_member *items;
};

struct mcptt_record_type {
    const char *key; /* NULL: it is never printed */
    const struct mcptt_member *members;
    unsigned rank : 4;   /* among the records of one frame and moment, the lowest comes first */
    const char *columns; /* of CSV, with commas between. They are released, so add only at the end. */
};

extern const struct mcptt_record_type mcptt_record_types[MCPTT_RECORD_KIND_COUNT];

/* 0 for a kind that has no end. */
mcptt_time mcptt_record_duration(const struct mcptt_record *record);

static inline const void *mcptt_member_value(const struct mcptt_member *member, const void *object)
{
    return member->find ? member->find(object) : (const char *)object + member->offset;
}

/* The value of a number, flag or name. */
static inline uint64_t mcptt_member_number(const struct mcptt_member *member, const void *value)
{
    return member->size == sizeof(uint32_t)   ? *(const uint32_t *)value
           : member->size == sizeof(uint64_t) ? *(const uint64_t *)value
           : member->size == sizeof(uint16_t) ? *(const uint16_t *)value
                                              : *(const uint8_t *)value;
}

static inline unsigned mcptt_list_count(const struct mcptt_member *list, const void *object)
{
    return *(const unsigned *)((const char *)object + list->count_offset);
}

static inline const void *mcptt_list_item(const struct mcptt_member *list, const void *object, unsigned index)
{
    const char *items;
    memcpy(&items, (const char *)object + list->offset, sizeof items);
    return items + index * list->stride;
}
