#include "commands/commands.h"

#define TABLES (1u << FORMAT_TEXT | 1u << FORMAT_JSON | 1u << FORMAT_CSV)
#define DIAGRAMS (1u << FORMAT_TEXT | 1u << FORMAT_MERMAID | 1u << FORMAT_PLANTUML | 1u << FORMAT_SVG)

// clang-format off
const struct command commands[] = {
    {"timeline", "each session's messages, states and findings (the default)", TABLES, run_timeline},
    {"sessions", "one line for each session",                                  TABLES, run_sessions},
    {"calls",    "one line for each leg of a call",                            TABLES, run_calls},
    {"conversations", "each call across its legs: who joined, who missed speech", TABLES, run_conversations},
    {"bursts",   "who talked, and what each listener was sent",                TABLES, run_bursts},
    {"users",    "each user's registration, authorisation and groups",         TABLES, run_users},
    {"keys",     "the keys that the capture needs: given, missing or wrong",   TABLES, run_keys},
    {"messages", "one line for each message",                                  TABLES, run_messages},
    {"check",    "findings, the worst first, each with its likely cause",      TABLES | 1u << FORMAT_JUNIT, run_check},
    {"stats",    "outcomes, talk time and latency percentiles",                TABLES, run_stats},
    {"report",   "one self-contained HTML page; needs -o",                     1u << FORMAT_HTML, run_report},
    {"diagram",  "the call flow of a session or conversation",                 DIAGRAMS, run_diagram},
    {"extract",  "a capture of just the selected sessions; needs -o",          1u << FORMAT_CAPTURE, run_extract},
    {"audio",    "a conversation's speech as a WAV file; needs -o",            1u << FORMAT_WAV, run_audio},
    {0},
};
// clang-format on

int main(int argc, char **argv)
{
    static struct options options;
    catch_lack_of_memory();
    options_parse(&options, argc, argv);
    enum status status = options.command->run(&options);
    options_clear(&options);
    return (int)status;
}
