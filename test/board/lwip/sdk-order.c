/*
 * A model of the order in which the listener of SDK 8.2.3 calls lwIP: it keeps a new connection with no error callback,
 * and sets its callbacks only when the script reads it. The linker puts these two in place of Baton's.
 */
#include "world.h"

static struct tcp_pcb *kept[PEERS];
static int keptCount, takenCount;

static err_t refuseForNow(void *argument, struct tcp_pcb *pcb, struct pbuf *chain, err_t error) { return ERR_MEM; }

static err_t keep(void *argument, struct tcp_pcb *pcb, err_t error) {
  kept[keptCount++] = pcb;
  tcp_recv(pcb, refuseForNow);
  return ERR_OK;
}

static int startListening(BatonCall *call) {
  struct tcp_pcb *pcb = tcp_new();
  tcp_bind(pcb, IP4_ADDR_ANY, call->endpoint.port);
  tcp_accept(tcp_listen(pcb), keep);
  return 0;
}

static void onError(void *argument, err_t error) {}

static int takeFirst(BatonCall *call) {
  if (takenCount == keptCount) return BATON_NOTHING;
  struct tcp_pcb *pcb = kept[takenCount++];
  tcp_err(pcb, onError);
  return takenCount;
}

int __wrap_batonListen(uint16_t port) { return batonInLwip(startListening, &(BatonCall){.endpoint.port = port}); }

int __wrap_batonAccept(int listener, BatonEndpoint *peer) { return batonInLwip(takeFirst, &(BatonCall){0}); }
