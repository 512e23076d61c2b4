#ifndef BATON_SOCKET_CALLS_H
#define BATON_SOCKET_CALLS_H

#include "xsmc.h"
#include "mc.xs.h"

/* The machine whose script has opened sockets. */
extern xsMachine *batonSocketMachine;

#endif
