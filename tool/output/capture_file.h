/* Writing frames as pcapng, or as classic pcap if they are of one link type. Times keep their nanoseconds. */
#pragma once

#include "capture/source.h"
#include "output/out.h"

struct capture_file {
    struct out *out;
    bool classic;
    GArray *link_types; /* of the interfaces written so far */
};

void capture_file_open(struct capture_file *file, struct out *out, bool classic);
/* False if the format cannot hold the frame's link type beside the others. Only pcapng keeps the comment. */
bool capture_file_add(struct capture_file *file, const struct frame *frame, const char *comment);
/* A TLS key log, for a pcapng, before its frames. */
void capture_file_add_secrets(struct capture_file *file, const char *key_log);
void capture_file_close(struct capture_file *file);
