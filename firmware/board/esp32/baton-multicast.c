#include "baton-lwip.h"

#include "lwip/igmp.h"
#include "lwip/udp.h"

/* RFC 6762 11. */
enum { MDNS_TTL = 255 };

static int join(BatonCall *call) {
  ip4_addr_t group;
  IP4_ADDR(&group, 224, 0, 0, 251);
  if (call->socket->state != BATON_UDP) return BATON_NOTHING;
  udp_set_multicast_ttl(call->socket->udp, MDNS_TTL);
  /* lwIP counts the joins of each interface. */
  igmp_leavegroup(IP4_ADDR_ANY4, &group);
  return igmp_joingroup(IP4_ADDR_ANY4, &group);
}

void batonJoinMdnsGroup(int socket) { batonInLwip(join, &(BatonCall){.socket = &batonSockets[socket]}); }
