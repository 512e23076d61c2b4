#include "baton-lwip.h"

#include "lwip/udp.h"

#include <string.h>

/* Stands before each datagram in the queue, at any alignment. */
typedef struct {
  BatonEndpoint source;
  uint16_t length;
} Label;

static bool fits(const BatonSocket *socket, size_t length) {
  size_t queued = socket->queued + length;
  return queued <= BATON_RESERVED_BYTES || (queued <= BATON_UDP_QUEUE_BYTES && batonHasRoom(length));
}

/* A datagram that came in fragments is a chain of buffers. */
static void onDatagram(void *argument, struct udp_pcb *pcb, struct pbuf *chain, const ip_addr_t *address, u16_t port) {
  (void)pcb;
  BatonSocket *socket = argument;
  Label label = {batonEndpointOf(address, port), LWIP_MIN(chain->tot_len, socket->longest)};
  size_t length = sizeof label + label.length;
  uint8_t *place = fits(socket, length) ? batonEnqueue(socket, length) : NULL;
  if (place) {
    memcpy(place, &label, sizeof label);
    pbuf_copy_partial(chain, place + sizeof label, label.length, 0);
    batonMarkReady(socket);
  }
  pbuf_free(chain);
}

static int openUdp(BatonCall *call) {
  struct udp_pcb *pcb = udp_new_ip_type(IPADDR_TYPE_V4);
  if (!pcb) return BATON_NOTHING;
  BatonSocket *socket = udp_bind(pcb, IP4_ADDR_ANY, call->endpoint.port) == ERR_OK ? batonNewSocket(BATON_UDP) : NULL;
  if (!socket) {
    udp_remove(pcb);
    return BATON_NOTHING;
  }
  socket->udp = pcb;
  socket->longest = call->length;
  udp_recv(pcb, onDatagram, socket);
  return socket - batonSockets;
}

int batonOpenUdp(uint16_t port, uint16_t longest) {
  return batonInLwip(openUdp, &(BatonCall){.endpoint.port = port, .length = longest});
}

static Label firstLabel(const BatonSocket *socket) {
  Label label;
  memcpy(&label, socket->queue, sizeof label);
  return label;
}

int batonUdpWaiting(const BatonSocket *socket) {
  return socket->queued > 0 ? firstLabel(socket).length : BATON_NOTHING;
}

void batonUdpReceive(BatonCall *call) {
  BatonSocket *socket = call->socket;
  Label label = firstLabel(socket);
  call->endpoint = label.source;
  if (call->length > 0) memcpy(call->output, socket->queue + sizeof label, LWIP_MIN(call->length, label.length));
  batonDequeue(socket, sizeof label + label.length);
}

static int sendTo(BatonCall *call) {
  struct pbuf *buffer = call->length <= UINT16_MAX ? pbuf_alloc(PBUF_TRANSPORT, call->length, PBUF_RAM) : NULL;
  if (!buffer) return BATON_NOTHING;
  ip_addr_t address = batonAddressOf(&call->endpoint);
  if (call->length > 0) pbuf_take(buffer, call->input, call->length);
  udp_sendto(call->socket->udp, buffer, &address, call->endpoint.port);
  pbuf_free(buffer);
  return 0;
}

void batonSendTo(int socket, const uint8_t *bytes, size_t length, const BatonEndpoint *destination) {
  BatonCall call = {.socket = &batonSockets[socket], .endpoint = *destination, .input = bytes, .length = length};
  batonInLwip(sendTo, &call);
}

void batonUdpClose(BatonSocket *socket) {
  udp_remove(socket->udp);
  batonFreeSocket(socket);
}
