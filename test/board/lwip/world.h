/* What surrounds the sockets' C in its tests: lwIP in virtual time, peers that write their own packets, and a script.
 */
#ifndef WORLD_H
#define WORLD_H

#include "baton-lwip.h"

#include <stdio.h>
#include <stdlib.h>

#define CHECK(claim) ((claim) ? (void)0 : (fprintf(stderr, "%s:%d: not so: %s\n", __FILE__, __LINE__, #claim), exit(1)))

enum { SIP_PORT = 5060, VOICE_PORT = 40000, PEERS = 2048, MOST_PAYLOAD = 1460 };

typedef struct {
  uint16_t port, boardPort, window;
  uint32_t sequence, acknowledgement;
  /* Bytes in each direction. They count up as byteAt says, and the peer checks those that it gets. */
  size_t sent, got;
  bool sawSyn, sawFin, sawReset;
} Peer;

extern bool isQueueFull, isReady[BATON_SOCKETS];
/* Messages in the script's queue; one in so many allocations fails, if not 0; bytes of UDP that the board has sent. */
extern int messages, failureRarity;
extern size_t datagramBytesSent;

void startWorld(void);
/* Fails unless nothing is left once every peer has timed out. */
void endWorld(void);
void passTime(int milliseconds);
/* The script takes its message, if there is one. isReady then tells which sockets it heard of. */
void serve(void);
void setLinkUp(bool isUp);
/* As when DHCP gives another address, which makes lwIP abort every connection. */
void renumber(void);
size_t queuedBytes(void);
int connections(void);

uint8_t byteAt(size_t position);
const uint8_t *bytesFrom(size_t position);

Peer *newPeer(void);
BatonEndpoint endpointOf(const Peer *peer);
/* `flags` are lwIP's TCP_SYN and the like. All but a first SYN acknowledge what has come. */
void sendSegment(Peer *peer, int flags, size_t length);
/* A new peer, through the handshake with SIP_PORT. */
Peer *arrive(void);
/* In fragments where it is long, the last first. */
void sendDatagram(uint16_t boardPort, size_t length);

#endif
