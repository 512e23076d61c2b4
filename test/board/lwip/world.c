#include "world.h"

#include "lwip/inet_chksum.h"
#include "lwip/init.h"
#include "lwip/ip4.h"
#include "lwip/priv/tcp_priv.h"
#include "lwip/timeouts.h"

#include <string.h>

enum { FIRST_PEER_PORT = 20000, FRAGMENT_BYTES = 1480, PERIOD = 251, LONGEST = 0x20000 };

bool isQueueFull, isReady[BATON_SOCKETS];
int messages, failureRarity;
size_t datagramBytesSent;

static const ip_addr_t BOARD = IPADDR4_INIT_BYTES(192, 0, 2, 2), OTHERS = IPADDR4_INIT_BYTES(192, 0, 2, 1);
static struct netif wire;
static Peer peers[PEERS];
static int peerCount;
static uint32_t now;
static bool isInLwip;

#define IN_LWIP(statement) (isInLwip = true, (void)(statement), isInLwip = false)

/* These take the place of the library's own. lwIP calls the first wherever only its own thread may be. */
void sys_check_core_locking(void) { CHECK(isInLwip); }

err_t tcpip_api_call(tcpip_api_call_fn function, struct tcpip_api_call_data *call) {
  CHECK(!isInLwip);
  IN_LWIP(function(call));
  return ERR_OK;
}

u32_t sys_now(void) { return now; }

static bool fails(void) { return failureRarity > 0 && rand() % failureRarity == 0; }

/* lwIP asserts that it gets the few bytes of a timer. */
void *mem_malloc(mem_size_t size) { return size > sizeof(struct sys_timeo) && fails() ? NULL : malloc(size); }

void *__real_realloc(void *bytes, size_t size);
void *__wrap_realloc(void *bytes, size_t size) { return fails() ? NULL : __real_realloc(bytes, size); }

bool batonWakeScript(void) {
  if (isQueueFull) return false;
  CHECK(++messages == 1);
  return true;
}

void batonOnReady(int socket) {
  CHECK(!isInLwip);
  isReady[socket] = true;
}

void serve(void) {
  memset(isReady, 0, sizeof isReady);
  if (messages == 0) return;
  messages--;
  batonServeSockets();
}

uint8_t byteAt(size_t position) { return position % PERIOD; }

const uint8_t *bytesFrom(size_t position) {
  static uint8_t bytes[PERIOD + LONGEST];
  if (bytes[1] == 0) {
    for (size_t at = 0; at < sizeof bytes; at++) bytes[at] = byteAt(at);
  }
  return bytes + byteAt(position);
}

static void hearSegment(const uint8_t *segment, size_t length) {
  struct tcp_hdr head;
  memcpy(&head, segment, sizeof head);
  Peer *peer = &peers[lwip_ntohs(head.dest) - FIRST_PEER_PORT];
  uint32_t sequence = lwip_ntohl(head.seqno);
  size_t start = TCPH_HDRLEN_BYTES(&head), count = length - start;
  if (TCPH_FLAGS(&head) & TCP_RST) peer->sawReset = true;
  if (TCPH_FLAGS(&head) & TCP_SYN && !peer->sawSyn) {
    peer->sawSyn = true;
    peer->boardPort = lwip_ntohs(head.src);
    peer->acknowledgement = sequence + 1;
  }
  if (!peer->sawSyn || sequence != peer->acknowledgement || count > peer->window) return;
  CHECK(memcmp(segment + start, bytesFrom(peer->got), count) == 0);
  peer->got += count;
  peer->acknowledgement += count;
  if (TCPH_FLAGS(&head) & TCP_FIN) peer->sawFin = true, peer->acknowledgement++;
}

static err_t hear(struct netif *netif, struct pbuf *chain, const ip4_addr_t *destination) {
  uint8_t packet[1500];
  CHECK(chain->tot_len <= sizeof packet);
  size_t length = pbuf_copy_partial(chain, packet, sizeof packet, 0) - IP_HLEN;
  uint8_t protocol = packet[offsetof(struct ip_hdr, _proto)];
  if (protocol == IP_PROTO_TCP) hearSegment(packet + IP_HLEN, length);
  if (protocol == IP_PROTO_UDP) datagramBytesSent += length;
  return ERR_OK;
}

static err_t prepareWire(struct netif *netif) {
  netif->output = hear;
  netif->mtu = 1500;
  return ERR_OK;
}

void startWorld(void) {
  const ip_addr_t mask = IPADDR4_INIT_BYTES(255, 255, 255, 0);
  IN_LWIP(lwip_init());
  IN_LWIP(netif_add(&wire, ip_2_ip4(&BOARD), ip_2_ip4(&mask), IP4_ADDR_ANY4, NULL, prepareWire, ip4_input));
  IN_LWIP(netif_set_up(&wire));
  setLinkUp(true);
}

void setLinkUp(bool isUp) { IN_LWIP((isUp ? netif_set_link_up : netif_set_link_down)(&wire)); }

void renumber(void) {
  const ip_addr_t other = IPADDR4_INIT_BYTES(192, 0, 2, 3);
  IN_LWIP(netif_set_ipaddr(&wire, ip_2_ip4(&other)));
  IN_LWIP(netif_set_ipaddr(&wire, ip_2_ip4(&BOARD)));
}

void passTime(int milliseconds) {
  for (int step; milliseconds > 0; milliseconds -= step) {
    now += step = LWIP_MIN(milliseconds, TCP_TMR_INTERVAL);
    IN_LWIP(sys_check_timeouts());
  }
}

size_t queuedBytes(void) {
  size_t sum = 0;
  for (int socket = 0; socket < BATON_SOCKETS; socket++) sum += batonSockets[socket].queued;
  return sum;
}

int connections(void) {
  int count = 0;
  for (const struct tcp_pcb *pcb = tcp_active_pcbs; pcb; pcb = pcb->next) count++;
  return count;
}

void endWorld(void) {
  failureRarity = 0;
  /* lwIP repeats a FIN twelve times, ever more slowly. */
  for (int minute = 0; minute < 12 * 60 && (minute < 5 || tcp_active_pcbs); minute++) passTime(60 * 1000);
  for (int socket = 0; socket < BATON_SOCKETS; socket++) CHECK(batonSockets[socket].state == BATON_FREE);
  CHECK(!tcp_active_pcbs && !tcp_tw_pcbs && !tcp_bound_pcbs && !tcp_listen_pcbs.pcbs && !udp_pcbs);
  CHECK(batonHasRoom(BATON_QUEUED_BYTES));
}

Peer *newPeer(void) {
  CHECK(peerCount < PEERS);
  peers[peerCount] = (Peer){.port = FIRST_PEER_PORT + peerCount, .boardPort = SIP_PORT, .window = UINT16_MAX};
  return &peers[peerCount++];
}

BatonEndpoint endpointOf(const Peer *peer) { return (BatonEndpoint){{192, 0, 2, 1}, peer->port}; }

/* The peers' own allocations never fail. */
static struct pbuf *newBuffer(const void *head, size_t headLength, const uint8_t *body, size_t length) {
  int rarity = failureRarity;
  failureRarity = 0;
  struct pbuf *buffer = pbuf_alloc(PBUF_IP, headLength + length, PBUF_RAM);
  failureRarity = rarity;
  memcpy(buffer->payload, head, headLength);
  memcpy((uint8_t *)buffer->payload + headLength, body, length);
  return buffer;
}

static void sendPacket(struct pbuf *buffer, uint8_t protocol, uint16_t identifier, uint16_t fragment) {
  pbuf_add_header(buffer, IP_HLEN);
  struct ip_hdr head = {._len = lwip_htons(buffer->len), ._id = identifier, ._offset = lwip_htons(fragment)};
  IPH_VHL_SET(&head, 4, IP_HLEN / 4);
  IPH_TTL_SET(&head, 64);
  IPH_PROTO_SET(&head, protocol);
  ip4_addr_copy(head.src, *ip_2_ip4(&OTHERS));
  ip4_addr_copy(head.dest, *ip_2_ip4(&BOARD));
  IPH_CHKSUM_SET(&head, inet_chksum(&head, IP_HLEN));
  memcpy(buffer->payload, &head, IP_HLEN);
  IN_LWIP(ip4_input(buffer, &wire));
}

void sendSegment(Peer *peer, int flags, size_t length) {
  struct tcp_hdr head = {.src = lwip_htons(peer->port),
                         .dest = lwip_htons(peer->boardPort),
                         .seqno = lwip_htonl(peer->sequence),
                         .ackno = lwip_htonl(peer->acknowledgement),
                         .wnd = lwip_htons(peer->window)};
  TCPH_HDRLEN_FLAGS_SET(&head, TCP_HLEN / 4, flags | (peer->sawSyn ? TCP_ACK : 0));
  struct pbuf *buffer = newBuffer(&head, TCP_HLEN, bytesFrom(peer->sent), length);
  ((struct tcp_hdr *)buffer->payload)->chksum = ip_chksum_pseudo(buffer, IP_PROTO_TCP, buffer->len, &OTHERS, &BOARD);
  peer->sent += length;
  peer->sequence += length + ((flags & (TCP_SYN | TCP_FIN)) != 0);
  sendPacket(buffer, IP_PROTO_TCP, 0, 0);
}

Peer *arrive(void) {
  Peer *peer = newPeer();
  sendSegment(peer, TCP_SYN, 0);
  sendSegment(peer, 0, 0);
  return peer;
}

void sendDatagram(uint16_t boardPort, size_t length) {
  static uint16_t identifier;
  size_t total = UDP_HLEN + length;
  struct udp_hdr head = {.src = lwip_htons(FIRST_PEER_PORT), .dest = lwip_htons(boardPort), .len = lwip_htons(total)};
  identifier++;
  for (int start = (total - 1) / FRAGMENT_BYTES * FRAGMENT_BYTES; start >= 0; start -= FRAGMENT_BYTES) {
    size_t count = LWIP_MIN(total - start, FRAGMENT_BYTES);
    struct pbuf *buffer = start == 0 ? newBuffer(&head, UDP_HLEN, bytesFrom(0), count - UDP_HLEN)
                                     : newBuffer(&head, 0, bytesFrom(start - UDP_HLEN), count);
    sendPacket(buffer, IP_PROTO_UDP, identifier, start / 8 | (start + count < total ? IP_MF : 0));
  }
}
