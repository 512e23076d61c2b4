/* The entry points of sockets.ts. */
#include "baton-socket-calls.h"

#include "baton-sockets.h"

#include <stdio.h>

xsMachine *batonSocketMachine;
static xsSlot owners[BATON_SOCKETS];
static bool isOpen[BATON_SOCKETS];

void batonOnReady(int socket) {
  if (!isOpen[socket]) return;
  xsBeginHost(batonSocketMachine);
  xsCall0(xsAccess(owners[socket]), xsID_onReady);
  xsEndHost(batonSocketMachine);
}

/* lwIP's thread may need the machine before the socket's number is known. */
static void prepare(xsMachine *the) {
  if (batonSocketMachine && batonSocketMachine != the) xsUnknownError("only one machine can have Baton's sockets");
  batonSocketMachine = the;
}

/* The owner is the first argument. */
static void returnSocket(xsMachine *the, int socket) {
  xsmcSetInteger(xsResult, socket);
  if (socket < 0) return;
  isOpen[socket] = true;
  owners[socket] = xsArg(0);
  xsRemember(owners[socket]);
}

static int getSocket(xsMachine *the, int argument) {
  int socket = xsmcToInteger(xsArg(argument));
  if (socket < 0 || socket >= BATON_SOCKETS || !isOpen[socket]) xsRangeError("no such socket");
  return socket;
}

static bool getPort(xsMachine *the, int argument, uint16_t *port) {
  int given = xsmcToInteger(xsArg(argument));
  *port = given;
  return given == *port;
}

/* From two arguments: an IPv4 address as text, and a port. */
static bool getEndpoint(xsMachine *the, int argument, BatonEndpoint *endpoint) {
  const char *text = xsmcToString(xsArg(argument));
  for (int part = 0; part < 4; part++) {
    int value = 0, digits = 0;
    for (; *text >= '0' && *text <= '9' && digits < 3; digits++) value = 10 * value + *text++ - '0';
    if (digits == 0 || value > 255 || *text++ != (part < 3 ? '.' : '\0')) return false;
    endpoint->address[part] = value;
  }
  return getPort(the, argument + 1, &endpoint->port);
}

/* Uses xsVar(0). */
static void setEndpoint(xsMachine *the, int argument, const BatonEndpoint *endpoint) {
  const uint8_t *bytes = endpoint->address;
  char text[sizeof "255.255.255.255"];
  snprintf(text, sizeof text, "%d.%d.%d.%d", bytes[0], bytes[1], bytes[2], bytes[3]);
  xsmcSetString(xsVar(0), text);
  xsmcSet(xsArg(argument), xsID_address, xsVar(0));
  xsmcSetInteger(xsVar(0), endpoint->port);
  xsmcSet(xsArg(argument), xsID_port, xsVar(0));
}

void xs_baton_open_udp(xsMachine *the) {
  uint16_t port;
  prepare(the);
  returnSocket(the, getPort(the, 1, &port) ? batonOpenUdp(port, xsmcToInteger(xsArg(2))) : BATON_NOTHING);
}

void xs_baton_listen(xsMachine *the) {
  uint16_t port;
  prepare(the);
  returnSocket(the, getPort(the, 1, &port) ? batonListen(port) : BATON_NOTHING);
}

void xs_baton_connect(xsMachine *the) {
  BatonEndpoint peer;
  prepare(the);
  returnSocket(the, getEndpoint(the, 1, &peer) ? batonConnect(&peer) : BATON_NOTHING);
}

void xs_baton_accept(xsMachine *the) {
  xsmcVars(1);
  BatonEndpoint peer;
  int socket = batonAccept(getSocket(the, 1), &peer);
  returnSocket(the, socket);
  if (socket >= 0) setEndpoint(the, 2, &peer);
}

void xs_baton_waiting(xsMachine *the) {
  int length = batonWaiting(getSocket(the, 0));
  xsmcSetInteger(xsResult, length);
}

void xs_baton_receive(xsMachine *the) {
  xsmcVars(1);
  int socket = getSocket(the, 0), length = xsmcToInteger(xsArg(1));
  BatonEndpoint source;
  batonReceive(socket, xsmcSetArrayBuffer(xsResult, NULL, length), length, &source);
  if (xsmcTest(xsArg(2))) setEndpoint(the, 2, &source);
}

void xs_baton_send(xsMachine *the) {
  int socket = getSocket(the, 0);
  void *bytes;
  xsUnsignedValue length;
  xsmcGetBufferReadable(xsArg(1), &bytes, &length);
  int taken = batonSend(socket, bytes, length);
  xsmcSetInteger(xsResult, taken);
}

void xs_baton_send_to(xsMachine *the) {
  int socket = getSocket(the, 0);
  BatonEndpoint destination;
  if (!getEndpoint(the, 2, &destination)) return;
  void *bytes;
  xsUnsignedValue length;
  xsmcGetBufferReadable(xsArg(1), &bytes, &length);
  batonSendTo(socket, bytes, length, &destination);
}

void xs_baton_close_socket(xsMachine *the) {
  int socket = getSocket(the, 0);
  isOpen[socket] = false;
  xsForget(owners[socket]);
  batonClose(socket);
}
