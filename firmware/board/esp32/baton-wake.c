/* Carries the sockets' news from lwIP's thread to the script's, through the SDK's message queue. */
#include "baton-socket-calls.h"

#include "baton-lwip.h"

#include "xsHost.h"

static void onMessage(void *the, void *unused, uint8_t *message, uint16_t length) { batonServeSockets(); }

/* `defines.task` in manifests/platform.json bounds how long this waits for room. */
bool batonWakeScript(void) { return modMessagePostToMachine(batonSocketMachine, NULL, 0, onMessage, NULL) == 0; }
