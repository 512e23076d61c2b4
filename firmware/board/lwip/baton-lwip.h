/*
 * Sockets on lwIP's callback interface, in place of those of SDK 8.2.3. Its listener keeps a connection that lwIP has
 * freed, its queues have no bounds, and it uses lwIP from two threads.
 *
 * Here a socket's record and its lwIP control block are touched only in lwIP's thread. The script's thread asks for
 * each step through batonInLwip, and hears of news through one message at a time, however many sockets there are.
 */
#ifndef BATON_LWIP_H
#define BATON_LWIP_H

#include "baton-sockets.h"

#include "lwip/ip_addr.h"
#include "lwip/pbuf.h"
#include "lwip/priv/tcpip_priv.h"

enum {
  /* What waits for the script in one UDP socket, and in all sockets. More is dropped, or on TCP not acknowledged. */
  BATON_UDP_QUEUE_BYTES = 8192,
  BATON_QUEUED_BYTES = 20480,
  /* A UDP socket may always hold this much, so that a flood on other ports leaves room for the voice. */
  BATON_RESERVED_BYTES = 1024,
  /* Connections in their handshake, for each listener. A further SYN is ignored. */
  BATON_BACKLOG = 8,
  /* Connections that the script has yet to accept. A further one takes the place of the oldest that has sent nothing.
   */
  BATON_ARRIVALS = 4,
  /* Closed streams whose peers have yet to acknowledge everything. A further one ends the oldest. */
  BATON_LINGERERS = 2,
  BATON_LINGER_SECONDS = 5,
};

typedef enum {
  BATON_FREE,
  BATON_UDP,
  BATON_LISTENER,
  BATON_ARRIVAL,
  BATON_CONNECTING,
  BATON_STREAM,
  BATON_LINGERING
} BatonState;

typedef struct BatonSocket {
  BatonState state;
  /* A stream has none once lwIP has freed it. */
  union {
    struct udp_pcb *udp;
    struct tcp_pcb *tcp;
  };
  /* What has come, copied out of lwIP's buffers, which may be the Wi-Fi driver's few. */
  uint8_t *queue;
  size_t queued;
  /* Rises with each change of state, and so tells the oldest. */
  uint32_t since;
  struct BatonSocket *listener;
  uint16_t longest;
  uint8_t lingeredSeconds;
  bool hasEnded, wantsRoom;
} BatonSocket;

/* One step's parameters and result. */
typedef struct BatonCall {
  struct tcpip_api_call_data base;
  int (*step)(struct BatonCall *call);
  BatonSocket *socket;
  BatonEndpoint endpoint;
  const uint8_t *input;
  uint8_t *output;
  size_t length;
  int result;
} BatonCall;

/* The chip provides this. It asks the script's thread to call batonServeSockets, and fails if its queue is full. */
bool batonWakeScript(void);

/* For the script's thread. */
void batonServeSockets(void);
int batonInLwip(int (*step)(BatonCall *call), BatonCall *call);

/* The rest is for lwIP's thread. */
extern BatonSocket batonSockets[BATON_SOCKETS];

/* Gives NULL when all are taken. */
BatonSocket *batonNewSocket(BatonState state);
void batonEnter(BatonSocket *socket, BatonState state);
void batonFreeSocket(BatonSocket *socket);
void batonMarkReady(const BatonSocket *socket);

bool batonHasRoom(size_t length);
/* Makes the queue longer, and gives its new part or NULL. */
uint8_t *batonEnqueue(BatonSocket *socket, size_t length);
void batonDequeue(BatonSocket *socket, size_t length);

BatonEndpoint batonEndpointOf(const ip_addr_t *address, uint16_t port);
ip_addr_t batonAddressOf(const BatonEndpoint *endpoint);

/* The steps of batonWaiting, batonReceive and batonClose for each protocol. */
int batonUdpWaiting(const BatonSocket *socket);
void batonUdpReceive(BatonCall *call);
void batonUdpClose(BatonSocket *socket);
int batonTcpWaiting(const BatonSocket *socket);
void batonTcpReceive(BatonCall *call);
void batonTcpClose(BatonSocket *socket);

#endif
