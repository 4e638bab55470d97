/* The commands, and what they all start from. */
#pragma once

#include "output/records.h"

enum status run_timeline(struct options *options);
enum status run_sessions(struct options *options);
enum status run_conversations(struct options *options);
enum status run_bursts(struct options *options);
enum status run_users(struct options *options);
enum status run_calls(struct options *options);
enum status run_keys(struct options *options);
enum status run_messages(struct options *options);
enum status run_check(struct options *options);
enum status run_stats(struct options *options);
enum status run_report(struct options *options);
enum status run_diagram(struct options *options);
enum status run_extract(struct options *options);
enum status run_audio(struct options *options);

/* The first member of a command's own state, so that either serves as a consumer's context. */
struct job {
    struct analysis analysis;
    struct out out;
    struct table table;
    uint64_t rows; /* of text so far */
};

/* Opens the captures and then the output. `columns` are those of CSV, or NULL. */
void job_open(struct job *job, struct options *options, const char *columns);
void job_run(struct job *job, unsigned kinds, bool by_session, mcptt_sink *record, void (*end)(void *job));
/* With --conversation: each conversation's own record, then those of all its members as one story, then
 * `end`. */
void job_run_whole_flows(struct job *job, unsigned kinds, mcptt_sink *record, void (*end)(void *job));
/* `notes`: the findings about the capture are not in the results, so they go to standard error. */
void job_close(struct job *job, bool notes);
/* A sink that writes each record to the table. */
void job_write(const struct mcptt_record *record, void *job);
/* With several captures, says what the number before a frame's stands for. */
void job_list_captures(struct job *job);

static inline struct mcptt_short_text job_frame(const struct job *job, mcptt_frame frame)
{
    return mcptt_frame_text(&job->analysis.names, frame);
}

static inline struct mcptt_short_text number_text(uint64_t number)
{
    struct mcptt_short_text out;
    g_snprintf(out.text, sizeof out.text, "%" G_GUINT64_FORMAT, number);
    return out;
}

/* The alias, else the address. */
struct mcptt_long_text address_name(const struct job *job, const struct mcptt_address *address);
