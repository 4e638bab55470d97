/* On-network sessions, as the analyser sees them. Functions that return a session have handed on the
 * message; NULL means that it belongs to none. */
#pragma once

#include "sessions/session.h"
#include "wire/sip.h"

struct on_network;

struct on_network *on_network_new(struct scene *scene);
void on_network_free(struct on_network *network);

struct session *on_network_sip(struct on_network *network, const struct sip_message *sip,
                               struct packet *packet);
/* Starts to bring into the cache what a control message will need of the session. */
void on_network_prefetch(const struct session *session);
bool on_network_takes_control(struct flow_match candidate, const struct packet *packet);
struct session *on_network_control(struct on_network *network, struct flow_match match,
                                   struct packet *packet);
bool on_network_takes_media(struct flow_match candidate, const struct media *media);
enum media_kind on_network_media(struct flow_match match, const struct media *media);
