/* The records of the contract, as rows of a table. */
#pragma once

#include "analysis.h"
#include "output/table.h"

#define SESSION_COLUMNS                                                                                      \
    "session,kind,start,end,outcome,reason,user,peer,group,client,server,identity,sip_call_id,call_id,"      \
    "calls,"                                                                                                 \
    "failed_calls,messages,errors,warnings,notes,first_frame,last_frame,merged_into,capture,priority"
#define CALL_COLUMNS                                                                                         \
    "session,call,start,end,type,outcome,cause,group,caller,callee,identity,first_frame,last_frame,capture," \
    "priority"
#define MESSAGE_COLUMNS                                                                                      \
    "frame,time,src,src_port,dst,dst_port,protocol,name,session,call,user,repeat_of,dialect,detail,fields,"  \
    "capture,priority"
#define FINDING_COLUMNS "severity,code,session,frame,related_frame,time,text,clause,likely_cause,capture"
#define MEASUREMENT_COLUMNS "measure,value,session,user,time,from_frame,frame,limit,capture"
#define TIMELINE_COLUMNS                                                                                     \
    "record,session,time,frame,src,dst,protocol,name,detail,actor,user,machine,from,to,cause,evidence,"      \
    "earliest,"                                                                                              \
    "latest,severity,code,text,clause,kind,start,end,outcome,reason,capture,priority"

void write_record(struct table *table, const struct analysis *analysis, const struct mcptt_record *record);
/* The findings about the capture itself. */
void write_notes(struct table *table, const struct analysis *analysis);
void write_summary(struct table *table, const struct analysis *analysis);
