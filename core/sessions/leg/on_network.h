/* On-network sessions, as the analyser sees them. Functions that return a session have handed on the
 * message; NULL means that it belongs to none. */
#pragma once

#include "track/session.h"
#include "wire/sip.h"

struct on_network;

struct on_network *on_network_new(struct tracker *tracker);
void on_network_free(struct on_network *network);

struct session *on_network_sip(struct on_network *network, const struct sip_message *sip,
                               struct packet *packet);
/* For a control message that no session takes: opens one if the message can start it. */
struct session *on_network_open(struct on_network *network, struct packet *packet);
/* The same for one that no key opens. */
struct session *on_network_open_protected(struct on_network *network, struct packet *packet);
