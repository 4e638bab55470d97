/* The records of the contract, as rows of a table. */
#pragma once

#include "analysis.h"
#include "output/table.h"

/* The columns of a table that holds several kinds; one kind alone has its own. */
#define TIMELINE_COLUMNS                                                                                     \
    "record,session,time,frame,src,dst,protocol,name,detail,actor,user,machine,from,to,cause,evidence,"      \
    "earliest,"                                                                                              \
    "latest,severity,code,text,clause,kind,start,end,outcome,reason,capture,priority,group,alias"

/* Adds to the current row the members of an object, which is the record or part of it. */
void write_described(struct table *table, const struct analysis *analysis, const struct mcptt_record *record,
                     const struct mcptt_member *members, const void *object);
void write_record(struct table *table, const struct analysis *analysis, const struct mcptt_record *record);
/* The findings about the capture itself. */
void write_notes(struct table *table, const struct analysis *analysis);
void write_summary(struct table *table, const struct analysis *analysis);
