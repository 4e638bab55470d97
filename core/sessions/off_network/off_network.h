/* Off-network sessions, as the analyser sees them. Functions that return a session have taken care of the
 * message's record; NULL means that it belongs to none. */
#pragma once

#include "sessions/session.h"

struct off_network;

struct off_network *off_network_new(struct scene *scene);
void off_network_free(struct off_network *network);

struct session *off_network_monp(struct off_network *network, struct packet *packet);
/* `session` is the one whose SDP announced the port, or NULL. */
struct session *off_network_control(struct off_network *network, struct session *session,
                                    struct packet *packet);
/* False if the packet has been captured already. */
bool off_network_media(struct session *session, const struct media *media);
/* The latest private call between the datagram's two hosts, or NULL. */
struct session *off_network_private_call(struct off_network *network, const struct mcptt_datagram *datagram);
