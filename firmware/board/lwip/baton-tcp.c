/*
 * lwIP may free a connection's control block at any packet or tick, and says so only to its error callback. So a block
 * gets that callback in the step that first sees it, and loses it only in the step that gives it back.
 */
#include "baton-lwip.h"

#include "lwip/tcp.h"

#include <string.h>

/* When lwIP is out of control blocks, it takes one of a lower priority. So strangers cannot displace a stream in use.
 */
enum { CLOSED_PRIORITY = TCP_PRIO_MIN, ARRIVAL_PRIORITY, STREAM_PRIORITY = TCP_PRIO_NORMAL };
/* In lwIP's ticks of half a second. */
enum { POLL_EACH_SECOND = 2 };

static struct tcp_pcb *detach(BatonSocket *socket) {
  struct tcp_pcb *pcb = socket->tcp;
  tcp_arg(pcb, NULL);
  tcp_err(pcb, NULL);
  tcp_recv(pcb, NULL);
  tcp_sent(pcb, NULL);
  tcp_poll(pcb, NULL, 0);
  batonFreeSocket(socket);
  return pcb;
}

/* These two give what a callback of that connection must return. */
static err_t reset(BatonSocket *socket) {
  tcp_abort(detach(socket));
  return ERR_ABRT;
}

static err_t finish(BatonSocket *socket) {
  struct tcp_pcb *pcb = detach(socket);
  tcp_setprio(pcb, CLOSED_PRIORITY);
  if (tcp_close(pcb) == ERR_OK) return ERR_OK;
  tcp_abort(pcb);
  return ERR_ABRT;
}

static bool isAllAcknowledged(const BatonSocket *socket) { return tcp_sndqueuelen(socket->tcp) == 0; }

static void onError(void *argument, err_t error) {
  (void)error;
  BatonSocket *socket = argument;
  if (socket->state == BATON_ARRIVAL || socket->state == BATON_LINGERING) {
    batonFreeSocket(socket);
    return;
  }
  socket->tcp = NULL;
  socket->hasEnded = true;
  batonMarkReady(socket);
}

/* With no buffer, the peer has closed. lwIP offers a refused buffer again. */
static err_t onData(void *argument, struct tcp_pcb *pcb, struct pbuf *chain, err_t error) {
  (void)error;
  BatonSocket *socket = argument;
  if (!chain) {
    if (socket->state == BATON_ARRIVAL && socket->queued == 0) return finish(socket);
    socket->hasEnded = true;
  } else if (socket->state == BATON_LINGERING || chain->tot_len == 0) {
    tcp_recved(pcb, chain->tot_len);
    pbuf_free(chain);
    return ERR_OK;
  } else {
    /* Refusing a stream's first buffer would save nothing, since lwIP would keep it. */
    bool fits = socket->queued == 0 || batonHasRoom(chain->tot_len);
    uint8_t *place = fits ? batonEnqueue(socket, chain->tot_len) : NULL;
    if (!place) return ERR_MEM;
    pbuf_copy_partial(chain, place, chain->tot_len, 0);
    pbuf_free(chain);
  }
  if (socket->state != BATON_LINGERING) batonMarkReady(socket->state == BATON_ARRIVAL ? socket->listener : socket);
  return ERR_OK;
}

/* This must not close the connection: lwIP would leak the data that came with the acknowledgement. */
static err_t onAcknowledged(void *argument, struct tcp_pcb *pcb, u16_t length) {
  (void)pcb, (void)length;
  const BatonSocket *socket = argument;
  if (socket->wantsRoom) batonMarkReady(socket);
  return ERR_OK;
}

static err_t stopLingering(BatonSocket *socket) { return isAllAcknowledged(socket) ? finish(socket) : reset(socket); }

static err_t onSecond(void *argument, struct tcp_pcb *pcb) {
  BatonSocket *socket = argument;
  /* A write that failed for want of memory may have no acknowledgement to wait for. */
  if (socket->state != BATON_LINGERING) return onAcknowledged(socket, pcb, 0);
  return isAllAcknowledged(socket) || ++socket->lingeredSeconds >= BATON_LINGER_SECONDS ? stopLingering(socket)
                                                                                        : ERR_OK;
}

static void attach(BatonSocket *socket, struct tcp_pcb *pcb) {
  socket->tcp = pcb;
  tcp_arg(pcb, socket);
  tcp_err(pcb, onError);
  tcp_recv(pcb, onData);
  tcp_sent(pcb, onAcknowledged);
  tcp_poll(pcb, onSecond, POLL_EACH_SECOND);
  tcp_nagle_disable(pcb);
}

static bool isOlder(const BatonSocket *socket, const BatonSocket *other) {
  return !other || (int32_t)(socket->since - other->since) < 0;
}

/* Keeps the sockets in a state below `limit`, by dismissing the oldest that has nothing for the script. */
static bool makeRoom(BatonState state, int limit, err_t (*dismiss)(BatonSocket *)) {
  BatonSocket *oldest = NULL;
  int count = 0;
  for (BatonSocket *each = batonSockets; each < batonSockets + BATON_SOCKETS; each++) {
    if (each->state != state) continue;
    count++;
    if (each->queued == 0 && isOlder(each, oldest)) oldest = each;
  }
  if (count < limit) return true;
  if (oldest) dismiss(oldest);
  return oldest != NULL;
}

/* The script hears of a connection only once it has sent something, so a port scan costs it nothing. */
static err_t onArrival(void *listener, struct tcp_pcb *pcb, err_t error) {
  if (error != ERR_OK || !pcb) return ERR_VAL;
  BatonSocket *socket = makeRoom(BATON_ARRIVAL, BATON_ARRIVALS, reset) ? batonNewSocket(BATON_ARRIVAL) : NULL;
  if (!socket) {
    tcp_abort(pcb);
    return ERR_ABRT;
  }
  socket->listener = listener;
  attach(socket, pcb);
  return ERR_OK;
}

static int openListener(BatonCall *call) {
  struct tcp_pcb *pcb = tcp_new_ip_type(IPADDR_TYPE_V4);
  if (!pcb) return BATON_NOTHING;
  /* The connections of an earlier listener may still be in TIME-WAIT. */
  ip_set_option(pcb, SOF_REUSEADDR);
  BatonSocket *socket =
      tcp_bind(pcb, IP4_ADDR_ANY, call->endpoint.port) == ERR_OK ? batonNewSocket(BATON_LISTENER) : NULL;
  /* This frees the first block, unless it fails. */
  struct tcp_pcb *listening = socket ? tcp_listen_with_backlog(pcb, BATON_BACKLOG) : NULL;
  if (!listening) {
    if (socket) batonFreeSocket(socket);
    tcp_close(pcb);
    return BATON_NOTHING;
  }
  socket->tcp = listening;
  tcp_setprio(listening, ARRIVAL_PRIORITY);
  tcp_arg(listening, socket);
  tcp_accept(listening, onArrival);
  return socket - batonSockets;
}

int batonListen(uint16_t port) { return batonInLwip(openListener, &(BatonCall){.endpoint.port = port}); }

static BatonSocket *oldestWithData(const BatonSocket *listener) {
  BatonSocket *oldest = NULL;
  for (BatonSocket *each = batonSockets; each < batonSockets + BATON_SOCKETS; each++) {
    if (each->listener == listener && each->queued > 0 && isOlder(each, oldest)) oldest = each;
  }
  return oldest;
}

static int takeArrival(BatonCall *call) {
  BatonSocket *socket = oldestWithData(call->socket);
  if (!socket) return BATON_NOTHING;
  batonEnter(socket, BATON_STREAM);
  socket->listener = NULL;
  tcp_setprio(socket->tcp, STREAM_PRIORITY);
  call->endpoint = batonEndpointOf(&socket->tcp->remote_ip, socket->tcp->remote_port);
  batonMarkReady(socket);
  if (oldestWithData(call->socket)) batonMarkReady(call->socket);
  return socket - batonSockets;
}

int batonAccept(int listener, BatonEndpoint *peer) {
  BatonCall call = {.socket = &batonSockets[listener]};
  int socket = batonInLwip(takeArrival, &call);
  *peer = call.endpoint;
  return socket;
}

/* A refusal goes to onError. */
static err_t onConnected(void *argument, struct tcp_pcb *pcb, err_t error) {
  (void)pcb, (void)error;
  batonEnter(argument, BATON_STREAM);
  batonMarkReady(argument);
  return ERR_OK;
}

static int dial(BatonCall *call) {
  struct tcp_pcb *pcb = tcp_new_ip_type(IPADDR_TYPE_V4);
  if (!pcb) return BATON_NOTHING;
  BatonSocket *socket = batonNewSocket(BATON_CONNECTING);
  if (!socket) {
    tcp_close(pcb);
    return BATON_NOTHING;
  }
  attach(socket, pcb);
  ip_addr_t address = batonAddressOf(&call->endpoint);
  if (tcp_connect(pcb, &address, call->endpoint.port, onConnected) == ERR_OK) return socket - batonSockets;
  finish(socket);
  return BATON_NOTHING;
}

int batonConnect(const BatonEndpoint *peer) { return batonInLwip(dial, &(BatonCall){.endpoint = *peer}); }

int batonTcpWaiting(const BatonSocket *socket) {
  if (socket->queued > 0) return socket->queued;
  return socket->hasEnded ? BATON_ENDED : BATON_NOTHING;
}

/* The window opens only by what the script has taken. */
static void consume(BatonSocket *socket, size_t length) {
  batonDequeue(socket, length);
  for (size_t piece; socket->tcp && length > 0; length -= piece) {
    piece = LWIP_MIN(length, UINT16_MAX);
    tcp_recved(socket->tcp, piece);
  }
}

void batonTcpReceive(BatonCall *call) {
  memcpy(call->output, call->socket->queue, call->length);
  consume(call->socket, call->length);
}

static int sendSome(BatonCall *call) {
  BatonSocket *socket = call->socket;
  if (!socket->tcp) return BATON_ENDED;
  if (socket->state == BATON_CONNECTING) return BATON_NOTHING;
  size_t taken = LWIP_MIN(call->length, tcp_sndbuf(socket->tcp));
  if (taken > 0 && tcp_write(socket->tcp, call->input, taken, TCP_WRITE_FLAG_COPY) != ERR_OK) taken = 0;
  if (taken > 0) tcp_output(socket->tcp);
  socket->wantsRoom = taken < call->length;
  return taken;
}

int batonSend(int socket, const uint8_t *bytes, size_t length) {
  return batonInLwip(sendSome, &(BatonCall){.socket = &batonSockets[socket], .input = bytes, .length = length});
}

static void closeListener(BatonSocket *listener) {
  for (BatonSocket *each = batonSockets; each < batonSockets + BATON_SOCKETS; each++) {
    if (each->listener == listener) reset(each);
  }
  tcp_close(listener->tcp);
  batonFreeSocket(listener);
}

static void closeStream(BatonSocket *socket) {
  /* With bytes unread, lwIP would reset the connection. */
  consume(socket, socket->queued);
  if (socket->state == BATON_CONNECTING || isAllAcknowledged(socket)) {
    finish(socket);
    return;
  }
  /* lwIP would keep the rest for as long as a peer that does not read answers its probes. */
  makeRoom(BATON_LINGERING, BATON_LINGERERS, stopLingering);
  socket->wantsRoom = false;
  batonEnter(socket, BATON_LINGERING);
}

void batonTcpClose(BatonSocket *socket) {
  if (!socket->tcp) batonFreeSocket(socket);
  else if (socket->state == BATON_LISTENER) closeListener(socket);
  else closeStream(socket);
}
