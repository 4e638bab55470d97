/* A frame in one line: its new states for a column, and its arrow in the Flow Graph and -z flow,mcptt. */
#include "plugin.h"

/* As the timelines choose: the floor server's general state, and its state towards the packet's own leg. */
static bool is_shown(const struct entry *entry, uint32_t own)
{
    const struct mcptt_transition *transition = &entry->record->transition;
    return entry->record->kind == MCPTT_TRANSITION &&
           (mcptt_state_is_shown(transition, true, true) ||
            mcptt_state_is_shown(transition, false, entry->session == own));
}

static void write_whose(GString *out, const struct mcptt_transition *transition)
{
    if (transition->server)
        g_string_append(out, "server");
    else
        mcptt_text_actor(out, &(struct mcptt_names){0}, &transition->actor);
    /* "Start-stop" and "Releasing" are states of call control too. */
    if (strcmp(transition->machine, "floor") == 0 && !strchr(transition->to->name, ':'))
        g_string_append(out, "'s floor");
}

static void write_state(GString *out, const struct entry *entry, mcptt_time now)
{
    const struct mcptt_transition *transition = &entry->record->transition;
    mcptt_time offset = entry->record->time - now;
    g_string_append(out, mcptt_state_text(transition).text);
    if (transition->group || transition->alias) {
        g_string_append(out, " (");
        mcptt_text_short_user(out, transition->group ? transition->group : transition->alias);
        g_string_append_c(out, ')');
    }
    if (ABS(offset) >= MCPTT_MILLISECOND)
        g_string_append_printf(out, " (%s %s)", mcptt_duration_text(ABS(offset)).text,
                               offset > 0 ? "later" : "earlier");
}

void flow_new_states(GString *out, const struct frame_view *view, mcptt_time now)
{
    GString *whose = g_string_new(NULL), *before = g_string_new(NULL);
    uint32_t own = own_session(view);
    for (const struct entry *entry = view->entries; entry; entry = entry->next) {
        if (!is_shown(entry, own))
            continue;
        write_whose(g_string_truncate(whose, 0), &entry->record->transition);
        if (g_string_equal(whose, before))
            g_string_append(out, ", ");
        else
            g_string_append_printf(out, "%s%s → ", out->len ? "; " : "", whose->str);
        write_state(out, entry, now);
        g_string_assign(before, whose->str);
    }
    g_string_free(whose, TRUE);
    g_string_free(before, TRUE);
}

#ifdef COMPAT_HAS_FLOW_GRAPH

static void separate(GString *out, const char *separator)
{
    if (out->len)
        g_string_append(out, separator);
}

/* What is no message of ours is speech, ICMP, or a copy such as the same SIP message on another hop. */
static char *label_of(const struct frame_view *view, const packet_info *pinfo)
{
    GString *label = g_string_new(NULL);
    for (const struct entry *entry = view->entries; entry; entry = entry->next) {
        if (entry->record->kind == MCPTT_MESSAGE && !entry->late) {
            separate(label, " | ");
            mcptt_text_add(label, entry->record->message.name);
        }
    }
    if (!label->len)
        mcptt_text_add(label, col_get_text(pinfo->cinfo, view->media_session ? COL_PROTOCOL : COL_INFO));
    return g_string_free(label, FALSE);
}

static char *comment_of(const struct frame_view *view, const packet_info *pinfo)
{
    GString *comment = g_string_new(NULL), *states = g_string_new(NULL);
    for (const struct entry *entry = view->entries; entry; entry = entry->next) {
        const struct mcptt_record *record = entry->record;
        if (record->kind == MCPTT_FINDING && record->finding.severity > MCPTT_NOTE) {
            separate(comment, " ");
            g_string_append_printf(comment, "[%s%s]", entry->late ? "before this: " : "",
                                   mcptt_findings[record->finding.code].code);
        } else if (record->kind == MCPTT_TALK_BURST) {
            separate(comment, " ");
            g_string_append_printf(comment, "Talk burst %u, %s", record->talk_burst.number,
                                   mcptt_duration_text(record->talk_burst.duration).text);
        } else if (record->kind == MCPTT_LINK && !entry->backwards &&
                   (record->link.relation == MCPTT_COPIES || record->link.relation == MCPTT_REPEATS)) {
            separate(comment, " ");
            g_string_append_printf(comment, "%s of frame %u",
                                   record->link.relation == MCPTT_COPIES ? "Copy" : "Repeat",
                                   store_frame_number(record->link.other));
        }
    }
    flow_new_states(states, view, mcptt_time_of(pinfo->abs_ts.secs, pinfo->abs_ts.nsecs));
    if (states->len)
        separate(comment, "; ");
    g_string_append(comment, states->str);
    g_string_free(states, TRUE);
    return g_string_free(comment, FALSE);
}

static tap_packet_status add_arrow(void *graph, packet_info *pinfo, epan_dissect_t *edt G_GNUC_UNUSED,
                                   const void *view, tap_flags_t flags G_GNUC_UNUSED)
{
    struct compat_arrow *arrow = sequence_analysis_create_sai_with_addresses(pinfo, graph);
    if (!arrow)
        return TAP_PACKET_DONT_REDRAW;
    arrow->frame = pinfo->num;
    arrow->src_port = (uint16_t)pinfo->srcport;
    arrow->dst_port = (uint16_t)pinfo->destport;
    arrow->label = label_of(view, pinfo);
    arrow->comment = comment_of(view, pinfo);
    arrow->line_width = 1;
    arrow->shown = true;
    sequence_analysis_use_color_filter(pinfo, arrow);
    g_queue_push_tail(((struct compat_graph *)graph)->arrows, arrow);
    return TAP_PACKET_REDRAW;
}

#endif

void flow_register(void)
{
#ifdef COMPAT_HAS_FLOW_GRAPH
    register_seq_analysis("mcptt", "MCPTT Flows", proto_mcptt, TAP, TL_REQUIRES_COLUMNS, add_arrow);
#endif
}
