/*
 * UDP and TCP over IPv4: lwip/ on a chip, and linux/ on a computer. None of it knows XS, and no call waits for a peer.
 * A socket is a number below BATON_SOCKETS, which stays its own until batonClose, whatever the peer does.
 */
#ifndef BATON_SOCKETS_H
#define BATON_SOCKETS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { BATON_SOCKETS = 48 };

/* In place of a socket or a count. sockets.ts has the same numbers. */
enum { BATON_NOTHING = -1, BATON_ENDED = -2 };

typedef struct {
  uint8_t address[4];
  uint16_t port;
} BatonEndpoint;

/* Each gives a socket, or BATON_NOTHING. A datagram is cut to `longest` bytes. */
int batonOpenUdp(uint16_t port, uint16_t longest);
int batonListen(uint16_t port);
int batonConnect(const BatonEndpoint *peer);
int batonAccept(int listener, BatonEndpoint *peer);

/* The length of the next datagram, or the bytes that a stream has. BATON_ENDED comes after a stream's last byte. */
int batonWaiting(int socket);
/* Takes `length` of the bytes that batonWaiting has just counted. A datagram has a source, and its rest is dropped. */
void batonReceive(int socket, uint8_t *bytes, size_t length, BatonEndpoint *source);

/* Gives the number of bytes that the stream took, BATON_NOTHING while it connects, or BATON_ENDED. */
int batonSend(int socket, const uint8_t *bytes, size_t length);
/* A datagram that cannot be sent is lost. */
void batonSendTo(int socket, const uint8_t *bytes, size_t length, const BatonEndpoint *destination);

/* Lets a UDP socket hear multicast DNS, on each interface that there is by now. */
void batonJoinMdnsGroup(int socket);

/* A stream still sends what it has taken. */
void batonClose(int socket);

/*
 * The target calls this in the script's thread, for as long as a socket has something to accept or receive or has
 * ended, and once when a stream has connected or has room again. It may also call it for no reason.
 */
void batonOnReady(int socket);

#endif
