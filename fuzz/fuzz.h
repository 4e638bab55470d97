/* What the fuzz targets share. */
#pragma once

#include "mcptt.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t room, unsigned seed);
size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t room);

#define NOT_FOR_THE_CORPUS (-1)

/* ---- checks.c: each aborts on a fault ---- */

/* Valid UTF-8 with no control character but line ends. */
void check_printable(const char *text, size_t length);
/* Every field and defect lies within the message, and can be shown. */
void check_message(const struct mcptt_message *message);

/* ---- captures.c ---- */

/* The path of a temporary file, one for each name, that now holds the octets. */
const char *scratch_file(const char *name, const uint8_t *data, size_t size);
/* Whether the octets start with a pcap header in this host's byte order. */
bool is_pcap(const uint8_t *data, size_t size);
/* Changes, drops, doubles, moves, cuts or delays one frame, and keeps the file around it whole. */
size_t mutate_capture(uint8_t *data, size_t size, size_t room, unsigned seed);
