/* baton-sockets.h on the kernel's sockets and GLib's main loop. */
#define _GNU_SOURCE
#include "baton-sockets.h"

#include <errno.h>
#include <glib-unix.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

enum { NEW_FLAGS = SOCK_NONBLOCK | SOCK_CLOEXEC, MDNS_PORT = 5353, MDNS_TTL = 255 };
static const uint32_t MDNS_GROUP = 0xe00000fb;

typedef struct {
  int descriptor;
  /* GLib's watches. A socket is open while it has the first. */
  guint input, room;
  /* Only for UDP. */
  int longest;
} Socket;

static Socket sockets[BATON_SOCKETS];
static const int ON = 1;

static struct sockaddr_in addressOf(const BatonEndpoint *endpoint) {
  struct sockaddr_in address = {.sin_family = AF_INET, .sin_port = htons(endpoint->port)};
  memcpy(&address.sin_addr, endpoint->address, sizeof endpoint->address);
  return address;
}

static BatonEndpoint endpointOf(const struct sockaddr_in *address) {
  BatonEndpoint endpoint = {.port = ntohs(address->sin_port)};
  memcpy(endpoint.address, &address->sin_addr, sizeof endpoint.address);
  return endpoint;
}

static gboolean onInput(gint descriptor, GIOCondition condition, gpointer number) {
  batonOnReady(GPOINTER_TO_INT(number));
  return G_SOURCE_CONTINUE;
}

static gboolean onRoom(gint descriptor, GIOCondition condition, gpointer number) {
  sockets[GPOINTER_TO_INT(number)].room = 0;
  batonOnReady(GPOINTER_TO_INT(number));
  return G_SOURCE_REMOVE;
}

static void awaitRoom(int number) {
  Socket *own = &sockets[number];
  if (!own->room) own->room = g_unix_fd_add(own->descriptor, G_IO_OUT, onRoom, GINT_TO_POINTER(number));
}

/* Closes a descriptor that is not usable, or that finds the table full. */
static int keep(int descriptor, bool isUsable, int longest) {
  for (int number = 0; descriptor >= 0 && isUsable && number < BATON_SOCKETS; number++) {
    if (sockets[number].input) continue;
    if (longest == 0) setsockopt(descriptor, IPPROTO_TCP, TCP_NODELAY, &ON, sizeof ON);
    guint input = g_unix_fd_add(descriptor, G_IO_IN | G_IO_HUP | G_IO_ERR, onInput, GINT_TO_POINTER(number));
    sockets[number] = (Socket){.descriptor = descriptor, .input = input, .longest = longest};
    return number;
  }
  if (descriptor >= 0) close(descriptor);
  return BATON_NOTHING;
}

static bool bindPort(int descriptor, uint16_t port) {
  struct sockaddr_in address = addressOf(&(BatonEndpoint){.port = port});
  return bind(descriptor, (struct sockaddr *)&address, sizeof address) == 0;
}

int batonOpenUdp(uint16_t port, uint16_t longest) {
  int descriptor = socket(AF_INET, SOCK_DGRAM | NEW_FLAGS, 0);
  /* The computer may have a responder of its own. */
  if (port == MDNS_PORT) setsockopt(descriptor, SOL_SOCKET, SO_REUSEADDR, &ON, sizeof ON);
  return keep(descriptor, bindPort(descriptor, port), longest);
}

int batonListen(uint16_t port) {
  int descriptor = socket(AF_INET, SOCK_STREAM | NEW_FLAGS, 0);
  setsockopt(descriptor, SOL_SOCKET, SO_REUSEADDR, &ON, sizeof ON);
  return keep(descriptor, bindPort(descriptor, port) && listen(descriptor, SOMAXCONN) == 0, 0);
}

int batonConnect(const BatonEndpoint *peer) {
  struct sockaddr_in address = addressOf(peer);
  int descriptor = socket(AF_INET, SOCK_STREAM | NEW_FLAGS, 0);
  bool isUnderWay = connect(descriptor, (struct sockaddr *)&address, sizeof address) == 0 || errno == EINPROGRESS;
  int number = keep(descriptor, isUnderWay, 0);
  if (number >= 0) awaitRoom(number);
  return number;
}

int batonAccept(int listener, BatonEndpoint *peer) {
  struct sockaddr_in address = {0};
  socklen_t size = sizeof address;
  int descriptor = accept4(sockets[listener].descriptor, (struct sockaddr *)&address, &size, NEW_FLAGS);
  *peer = endpointOf(&address);
  return keep(descriptor, true, 0);
}

int batonWaiting(int number) {
  const Socket *own = &sockets[number];
  uint8_t first;
  int length = recv(own->descriptor, &first, 1, MSG_PEEK | (own->longest ? MSG_TRUNC : 0));
  if (own->longest) return length < 0 ? BATON_NOTHING : MIN(length, own->longest);
  if (length < 0 && errno == EAGAIN) return BATON_NOTHING;
  return length > 0 && ioctl(own->descriptor, FIONREAD, &length) == 0 ? length : BATON_ENDED;
}

void batonReceive(int number, uint8_t *bytes, size_t length, BatonEndpoint *source) {
  struct sockaddr_in address = {0};
  socklen_t size = sizeof address;
  recvfrom(sockets[number].descriptor, bytes, length, 0, (struct sockaddr *)&address, &size);
  *source = endpointOf(&address);
}

int batonSend(int number, const uint8_t *bytes, size_t length) {
  struct pollfd state = {.fd = sockets[number].descriptor, .events = POLLOUT};
  if (poll(&state, 1, 0) < 0 || state.revents & (POLLERR | POLLHUP)) return BATON_ENDED;
  struct sockaddr_in peer;
  socklen_t size = sizeof peer;
  if (getpeername(state.fd, (struct sockaddr *)&peer, &size) != 0) return BATON_NOTHING;
  int taken = send(state.fd, bytes, length, MSG_NOSIGNAL);
  if (taken < 0 && errno != EAGAIN) return BATON_ENDED;
  if (taken < (int)length) awaitRoom(number);
  return MAX(taken, 0);
}

void batonSendTo(int number, const uint8_t *bytes, size_t length, const BatonEndpoint *destination) {
  struct sockaddr_in address = addressOf(destination);
  sendto(sockets[number].descriptor, bytes, length, 0, (struct sockaddr *)&address, sizeof address);
}

void batonJoinMdnsGroup(int number) {
  struct ip_mreq group = {.imr_multiaddr.s_addr = htonl(MDNS_GROUP)};
  int hops = MDNS_TTL;
  setsockopt(sockets[number].descriptor, IPPROTO_IP, IP_ADD_MEMBERSHIP, &group, sizeof group);
  setsockopt(sockets[number].descriptor, IPPROTO_IP, IP_MULTICAST_TTL, &hops, sizeof hops);
}

void batonClose(int number) {
  Socket *own = &sockets[number];
  g_source_remove(own->input);
  if (own->room) g_source_remove(own->room);
  close(own->descriptor);
  *own = (Socket){0};
}
