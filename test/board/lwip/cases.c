/* Runs the case that its first argument names. sockets.test.js says in words what each shows. */
#include "world.h"

#include "lwip/prot/tcp.h"

#include <string.h>

enum { LONGEST = 6145, VOICE_BYTES = 172 };

static int listener;
static BatonEndpoint source;

/* Takes all that a stream has, or one datagram, and checks that it counts up from `position`. */
static int take(int socket, size_t position) {
  static uint8_t bytes[0x20000];
  int length = batonWaiting(socket);
  if (length < 0) return length;
  batonReceive(socket, bytes, length, &source);
  CHECK(memcmp(bytes, bytesFrom(position), length) == 0);
  return length;
}

/* Lets a peer in, and reads its first byte. */
static int admit(Peer *peer) {
  sendSegment(peer, 0, 1);
  serve();
  CHECK(isReady[listener]);
  int stream = batonAccept(listener, &source);
  BatonEndpoint expected = endpointOf(peer);
  CHECK(stream >= 0 && memcmp(&source, &expected, sizeof source) == 0);
  CHECK(take(stream, 0) == 1);
  return stream;
}

static void acknowledgeUntil(Peer *peer, size_t got) {
  for (int round = 0; round < 1000 && peer->got < got; round++) sendSegment(peer, 0, 0);
  sendSegment(peer, 0, 0);
}

static void resetBeforeAccept(void) {
  for (int count = 1; count <= 1000; count++) {
    Peer *peer = arrive();
    if (count % 2) sendSegment(peer, 0, 100);
    sendSegment(peer, TCP_RST, 0);
    if (count % 12 == 0) CHECK(batonAccept(listener, &source) == BATON_NOTHING);
  }
  CHECK(connections() == 0 && queuedBytes() == 0);
  batonClose(admit(arrive()));
}

static void resetAfterAccept(void) {
  Peer *peer = arrive();
  int stream = admit(peer);
  CHECK(batonSend(stream, bytesFrom(0), 5000) == 5000);
  sendSegment(peer, 0, 300);
  sendSegment(peer, TCP_RST, 0);
  serve();
  CHECK(isReady[stream] && batonSend(stream, bytesFrom(0), 1) == BATON_ENDED);
  CHECK(take(stream, 1) == 300);
  serve();
  CHECK(isReady[stream] && take(stream, 301) == BATON_ENDED);
  batonClose(stream);

  stream = admit(arrive());
  renumber();
  CHECK(take(stream, 1) == BATON_ENDED);
  batonClose(stream);
}

static void exchange(void) {
  Peer *peer = arrive();
  int stream = admit(peer);
  /* Several windows in each direction. */
  while (peer->sent < 4 * TCP_WND) {
    size_t position = peer->sent;
    for (int count = 0; count < 5; count++) sendSegment(peer, 0, MOST_PAYLOAD);
    CHECK(take(stream, position) == 5 * MOST_PAYLOAD);
  }
  size_t written = 0;
  while (written < 4 * TCP_SND_BUF) {
    int taken = batonSend(stream, bytesFrom(written), 4000);
    written += taken;
    if (taken == 4000) continue;
    serve();
    sendSegment(peer, 0, 0);
    serve();
    CHECK(isReady[stream]);
  }
  sendSegment(peer, 0, 10);
  batonClose(stream);
  acknowledgeUntil(peer, written);
  passTime(1000);
  CHECK(peer->got == written && peer->sawFin && !peer->sawReset);
}

static void halfClose(void) {
  Peer *peer = arrive();
  sendSegment(peer, TCP_FIN, 400);
  int stream = batonAccept(listener, &source);
  CHECK(take(stream, 0) == 400);
  CHECK(batonSend(stream, bytesFrom(0), 200) == 200 && take(stream, 400) == BATON_ENDED);
  batonClose(stream);
  sendSegment(peer, 0, 0);
  passTime(1000);
  CHECK(peer->got == 200 && peer->sawFin && !peer->sawReset);
}

static void scan(void) {
  Peer *caller = arrive();
  int stream = admit(caller);
  serve();
  for (int count = 0; count < 1000; count++) {
    Peer *peer = arrive();
    if (count % 2) sendSegment(peer, TCP_FIN, 0), sendSegment(peer, 0, 0);
    CHECK(messages == 0 && connections() <= 1 + BATON_ARRIVALS);
  }
  batonClose(admit(arrive()));
  sendSegment(caller, 0, 50);
  CHECK(take(stream, 1) == 50);
  batonClose(stream);
}

static void crowd(void) {
  Peer *peers[100];
  for (int at = 0; at < 100; at++) sendSegment(peers[at] = arrive(), 0, MOST_PAYLOAD);
  CHECK(connections() == BATON_ARRIVALS && peers[BATON_ARRIVALS]->sawReset);
  for (int at = 0; at < 2; at++) {
    serve();
    CHECK(isReady[listener]);
    batonClose(batonAccept(listener, &source));
    CHECK(source.port == peers[at]->port);
  }
  batonClose(listener);
  CHECK(peers[2]->sawReset && queuedBytes() == 0);
  CHECK((listener = batonListen(SIP_PORT)) >= 0);
}

static int dial(Peer *peer) {
  BatonEndpoint endpoint = endpointOf(peer);
  return batonConnect(&endpoint);
}

static void dialling(void) {
  Peer *peer = newPeer();
  int stream = dial(peer);
  CHECK(batonSend(stream, bytesFrom(0), 10) == BATON_NOTHING);
  sendSegment(peer, TCP_SYN, 0);
  serve();
  CHECK(isReady[stream] && batonSend(stream, bytesFrom(0), 10) == 10 && peer->got == 10);
  batonClose(stream);

  stream = dial(peer = newPeer());
  sendSegment(peer, TCP_RST, 0);
  serve();
  CHECK(isReady[stream] && batonWaiting(stream) == BATON_ENDED);
  batonClose(stream);

  stream = dial(newPeer());
  passTime(600 * 1000);
  CHECK(batonWaiting(stream) == BATON_ENDED);
  batonClose(stream);

  batonClose(dial(peer = newPeer()));
  sendSegment(peer, TCP_SYN, 0);
  CHECK(peer->sawReset);

  setLinkUp(false);
  CHECK(dial(newPeer()) == BATON_NOTHING);
}

static void neverReads(void) {
  Peer *peer;
  for (int count = 0; count < 20; count++) {
    peer = arrive();
    peer->window = 0;
    int stream = admit(peer);
    CHECK(batonSend(stream, bytesFrom(0), 5000) == 5000);
    batonClose(stream);
    CHECK(connections() <= BATON_LINGERERS);
  }
  for (int second = 0; second <= BATON_LINGER_SECONDS && !peer->sawReset; second++) {
    sendSegment(peer, 0, 100);
    passTime(1000);
  }
  CHECK(peer->sawReset && connections() == 0 && queuedBytes() == 0);
}

static void fragments(void) {
  int socket = batonOpenUdp(SIP_PORT, LONGEST);
  const int lengths[] = {0, 1, 1472, 1473, 3000, LONGEST - 1, LONGEST, 12000};
  for (size_t at = 0; at < LWIP_ARRAYSIZE(lengths); at++) {
    sendDatagram(SIP_PORT, lengths[at]);
    serve();
    CHECK(isReady[socket] && take(socket, 0) == LWIP_MIN(lengths[at], LONGEST));
    CHECK(source.address[3] == 1 && batonWaiting(socket) == BATON_NOTHING);
  }
  batonSendTo(socket, bytesFrom(0), 6000, &source);
  CHECK(datagramBytesSent == UDP_HLEN + 6000);
  batonClose(socket);
}

static void flood(void) {
  enum { FLOODED = 12 };
  int sockets[FLOODED], voice = batonOpenUdp(VOICE_PORT, LONGEST);
  for (int at = 0; at < FLOODED; at++) sockets[at] = batonOpenUdp(SIP_PORT + at, LONGEST);
  for (int count = 0; count < 20000; count++) sendDatagram(SIP_PORT + count % FLOODED, count % 7 ? count % 3000 : 0);
  CHECK(queuedBytes() <= BATON_QUEUED_BYTES + FLOODED * BATON_RESERVED_BYTES);
  for (int count = 0; count < 5; count++) sendDatagram(VOICE_PORT, VOICE_BYTES);
  for (int count = 0; count < 5; count++) {
    serve();
    CHECK(isReady[voice] && take(voice, 0) == VOICE_BYTES);
  }
  for (int at = 0; at < FLOODED; at++) batonClose(sockets[at]);
  for (int count = 0; count < 1000; count++) sendDatagram(VOICE_PORT, VOICE_BYTES);
  CHECK(queuedBytes() <= BATON_UDP_QUEUE_BYTES);
  batonClose(voice);

  Peer *peer = arrive();
  int stream = admit(peer);
  for (int count = 0; count < 30000; count++) sendSegment(peer, 0, 1);
  CHECK(queuedBytes() == BATON_QUEUED_BYTES && take(stream, 1) == BATON_QUEUED_BYTES);
  passTime(1000);
  CHECK(take(stream, 1 + BATON_QUEUED_BYTES) == 1);
  sendSegment(peer, TCP_RST, 0);
  batonClose(stream);
}

static void fullQueue(void) {
  int socket = batonOpenUdp(SIP_PORT, LONGEST);
  isQueueFull = true;
  sendDatagram(SIP_PORT, 10);
  passTime(1000);
  sendDatagram(SIP_PORT, 10);
  isQueueFull = false;
  passTime(100);
  serve();
  CHECK(isReady[socket]);
  batonClose(socket);
}

static void exhaustion(void) {
  int sockets[BATON_SOCKETS - 1];
  CHECK(batonListen(SIP_PORT) == BATON_NOTHING);
  CHECK((sockets[0] = batonOpenUdp(VOICE_PORT, LONGEST)) >= 0 && batonOpenUdp(VOICE_PORT, LONGEST) == BATON_NOTHING);
  for (int at = 1; at < BATON_SOCKETS - 1; at++) CHECK((sockets[at] = batonOpenUdp(VOICE_PORT + at, LONGEST)) >= 0);
  CHECK(batonOpenUdp(1, LONGEST) == BATON_NOTHING && batonListen(1) == BATON_NOTHING);
  CHECK(dial(newPeer()) == BATON_NOTHING && arrive()->sawReset);
  for (int at = 0; at < BATON_SOCKETS - 1; at++) batonClose(sockets[at]);
}

/* Peers and the script do anything in any order, while allocations fail. What does arrive must still be in order. */
static void walk(void) {
  enum { ACTIVE = 8, STEPS = 12000 };
  Peer *peers[ACTIVE];
  struct {
    bool isOpen;
    size_t read, written;
  } streams[BATON_SOCKETS] = {0};
  size_t allRead = 0;
  int udp = batonOpenUdp(SIP_PORT, LONGEST);
  for (int at = 0; at < ACTIVE; at++) peers[at] = arrive();
  failureRarity = 20;
  for (int step = 0; step < STEPS; step++) {
    Peer **peer = &peers[rand() % ACTIVE];
    int socket = rand() % 16, choice = rand() % 100, length = rand() % MOST_PAYLOAD, count;
    int opened = BATON_NOTHING;
    if (choice < 6) *peer = arrive();
    else if (choice < 7) sendSegment(*peer = newPeer(), TCP_SYN, 0);
    else if (choice < 10) {
      opened = dial(*peer = newPeer());
      if (rand() % 4) sendSegment(*peer, TCP_SYN, 0);
    } else if (choice < 30) sendSegment(*peer, 0, length);
    else if (choice < 33) sendSegment(*peer, TCP_FIN, rand() % 2 * length);
    else if (choice < 36) sendSegment(*peer, TCP_RST, 0);
    else if (choice < 38) (*peer)->window = rand() % 2 * UINT16_MAX;
    else if (choice < 42) sendDatagram(SIP_PORT, 4 * length);
    else if (choice < 46) take(udp, 0);
    else if (choice < 50) passTime(length);
    else if (choice < 55) serve();
    else if (choice < 62 && listener >= 0) opened = batonAccept(listener, &source);
    else if (choice < 63) {
      if (listener >= 0) batonClose(listener);
      do listener = batonListen(SIP_PORT);
      while (listener < 0 && rand() % 8);
    } else if (choice < 64) {
      isQueueFull = rand() % 2;
      if (rand() % 8 == 0) renumber();
    } else if (!streams[socket].isOpen) continue;
    else if (choice < 78 && (count = take(socket, streams[socket].read)) > 0)
      streams[socket].read += count, allRead += count;
    else if (choice < 88 && (count = batonSend(socket, bytesFrom(streams[socket].written), 4 * length)) > 0)
      streams[socket].written += count;
    else if (choice >= 88) batonClose(socket), streams[socket].isOpen = false;
    if (opened < 0) continue;
    CHECK(!streams[opened].isOpen);
    streams[opened].isOpen = true;
    streams[opened].read = streams[opened].written = 0;
  }
  CHECK(allRead > 20000);
  for (int socket = 0; socket < BATON_SOCKETS; socket++) {
    if (streams[socket].isOpen) batonClose(socket);
  }
  batonClose(udp);
}

#define CASE(name)                                                                                                     \
  { #name, name }
static const struct {
  const char *name;
  void (*run)(void);
} CASES[] = {CASE(resetBeforeAccept),
             CASE(resetAfterAccept),
             CASE(exchange),
             CASE(halfClose),
             CASE(scan),
             CASE(crowd),
             CASE(dialling),
             CASE(neverReads),
             CASE(fragments),
             CASE(flood),
             CASE(fullQueue),
             CASE(exhaustion),
             CASE(walk)};

int main(int count, char **arguments) {
  CHECK(count == 3);
  srand(atoi(arguments[2]));
  for (size_t at = 0; at < LWIP_ARRAYSIZE(CASES); at++) {
    if (strcmp(CASES[at].name, arguments[1]) != 0) continue;
    startWorld();
    listener = batonListen(SIP_PORT);
    CASES[at].run();
    if (listener >= 0) batonClose(listener);
    endWorld();
    return 0;
  }
  return 2;
}
