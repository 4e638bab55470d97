/* Off-network sessions, as the analyser sees them. Functions that return a session have taken care of the
 * message's record; NULL means that it belongs to none.
 *
 * Analysis has two stages. On arrival each packet is filed under its call and logged as an observation.
 * Replay runs the devices' machines over that log, `hindsight` behind the capture, so it can look ahead: what
 * a device sends next shows what it did in silence. With no hindsight the same code looks ahead at nothing.
 *
 * The other headers are private to this folder. A part includes only parts before it in this order:
 *
 *   What all share:   host peers observation call device log
 *   Kept on arrival:  priority stored
 *   Machines:         floor call_type broadcast private alert
 *   The group call:   member bounds presence merge probe hearing group
 *   Running them:     arrival lifetime replay arrival_monp arrival_floor
 */
#pragma once

#include "track/session.h"

struct off_network;

struct off_network *off_network_new(struct tracker *tracker);
void off_network_free(struct off_network *network);

struct session *off_network_monp(struct off_network *network, struct packet *packet);
/* For a multicast control message that no session takes: opens one if the message can start it. */
struct session *off_network_open(struct off_network *network, struct packet *packet);
/* The latest private call between the datagram's two hosts, or NULL. */
struct session *off_network_private_call(struct off_network *network, const struct mcptt_datagram *datagram);
