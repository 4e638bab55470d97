/* The closed list of findings, which both front ends report. */
#pragma once

/* A scale: the greater is the worse. */
enum mcptt_severity { MCPTT_NOTE, MCPTT_WARNING, MCPTT_ERROR, MCPTT_SEVERITY_COUNT };

enum mcptt_finding_code {
#define FINDING(id, code, severity, clause, when, cause) FINDING_##id,
#include "mcptt/findings.def"
#undef FINDING
    MCPTT_FINDING_COUNT
};

struct mcptt_finding_type {
    const char *code;
    enum mcptt_severity severity;
    const char *clause, *when, *cause;
};

extern const struct mcptt_finding_type mcptt_findings[MCPTT_FINDING_COUNT];
extern const char *const mcptt_severities[MCPTT_SEVERITY_COUNT];
