/* Off-network sessions, as the analyser sees them. Functions that return a session have taken care of the
 * message's record; NULL means that it belongs to none. */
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
