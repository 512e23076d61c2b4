/* The table of sockets, their queues, and the way between the two threads. */
#include "baton-lwip.h"

#include "lwip/timeouts.h"

#include <stdlib.h>
#include <string.h>

enum { WAKE_AGAIN_MS = 20 };

BatonSocket batonSockets[BATON_SOCKETS];

/* A bit for each socket with news. The script has been woken, or will be, whenever any is set. */
static uint64_t ready;
_Static_assert(BATON_SOCKETS <= 64, "each socket needs a bit");
static size_t allQueued;
static uint32_t changes;

static err_t runStep(struct tcpip_api_call_data *base) {
  BatonCall *call = (BatonCall *)base;
  call->result = call->step(call);
  return ERR_OK;
}

int batonInLwip(int (*step)(BatonCall *call), BatonCall *call) {
  call->step = step;
  call->result = BATON_NOTHING;
  tcpip_api_call(runStep, &call->base);
  return call->result;
}

static void wake(void *unused) {
  (void)unused;
  if (!batonWakeScript()) sys_timeout(WAKE_AGAIN_MS, wake, NULL);
}

void batonMarkReady(const BatonSocket *socket) {
  bool isAwake = ready != 0;
  ready |= (uint64_t)1 << (socket - batonSockets);
  if (!isAwake) wake(NULL);
}

static int takeReady(BatonCall *call) {
  memcpy(call->output, &ready, sizeof ready);
  ready = 0;
  return 0;
}

/* News that comes meanwhile waits for the next message, so a flood cannot keep the script's timers from running. */
void batonServeSockets(void) {
  uint64_t taken = 0;
  batonInLwip(takeReady, &(BatonCall){.output = (uint8_t *)&taken});
  for (int socket = 0; taken != 0; socket++, taken >>= 1) {
    if (taken & 1) batonOnReady(socket);
  }
}

BatonSocket *batonNewSocket(BatonState state) {
  for (BatonSocket *socket = batonSockets; socket < batonSockets + BATON_SOCKETS; socket++) {
    if (socket->state != BATON_FREE) continue;
    batonEnter(socket, state);
    return socket;
  }
  return NULL;
}

void batonEnter(BatonSocket *socket, BatonState state) {
  socket->state = state;
  socket->since = changes++;
}

void batonFreeSocket(BatonSocket *socket) {
  batonDequeue(socket, socket->queued);
  memset(socket, 0, sizeof *socket);
}

bool batonHasRoom(size_t length) { return allQueued + length <= BATON_QUEUED_BYTES; }

uint8_t *batonEnqueue(BatonSocket *socket, size_t length) {
  uint8_t *queue = realloc(socket->queue, socket->queued + length);
  if (!queue) return NULL;
  socket->queue = queue;
  socket->queued += length;
  allQueued += length;
  return queue + socket->queued - length;
}

void batonDequeue(BatonSocket *socket, size_t length) {
  socket->queued -= length;
  allQueued -= length;
  if (socket->queued > 0) {
    memmove(socket->queue, socket->queue + length, socket->queued);
    return;
  }
  free(socket->queue);
  socket->queue = NULL;
}

BatonEndpoint batonEndpointOf(const ip_addr_t *address, uint16_t port) {
  BatonEndpoint endpoint = {.port = port};
  memcpy(endpoint.address, &ip_2_ip4(address)->addr, sizeof endpoint.address);
  return endpoint;
}

ip_addr_t batonAddressOf(const BatonEndpoint *endpoint) {
  const uint8_t *bytes = endpoint->address;
  ip_addr_t address = IPADDR4_INIT_BYTES(bytes[0], bytes[1], bytes[2], bytes[3]);
  return address;
}

static int waiting(BatonCall *call) {
  return call->socket->state == BATON_UDP ? batonUdpWaiting(call->socket) : batonTcpWaiting(call->socket);
}

int batonWaiting(int socket) { return batonInLwip(waiting, &(BatonCall){.socket = &batonSockets[socket]}); }

static int receive(BatonCall *call) {
  BatonSocket *socket = call->socket;
  if (socket->state == BATON_UDP) batonUdpReceive(call);
  else batonTcpReceive(call);
  if (socket->queued > 0 || socket->hasEnded) batonMarkReady(socket);
  return 0;
}

void batonReceive(int socket, uint8_t *bytes, size_t length, BatonEndpoint *source) {
  BatonCall call = {.socket = &batonSockets[socket], .output = bytes, .length = length};
  batonInLwip(receive, &call);
  *source = call.endpoint;
}

static int release(BatonCall *call) {
  if (call->socket->state == BATON_UDP) batonUdpClose(call->socket);
  else batonTcpClose(call->socket);
  return 0;
}

void batonClose(int socket) { batonInLwip(release, &(BatonCall){.socket = &batonSockets[socket]}); }
