/* Turns the host platform's callbacks into calls on the firmware's objects. */
#include "guest.h"

static void beginMethod(txMachine *the, txSlot *target, txID name) {
  mxPushSlot(target);
  fxCallID(the, name);
}

static bool offerStream(txMachine *the, txSlot *acceptor) {
  int32_t id = takeInteger();
  beginMethod(the, acceptor, names.onStream);
  pushHandle(the, streamPrototype, id, &mxUndefined);
  mxTry(the) {
    pushEndpoint(the);
    mxRunCount(2);
  }
  mxCatch(the) {
    releaseHandle(id);
    fxJump(the);
  }
  bool accepted = mxIsReference(the->stack);
  txSlot *receiver = accepted ? findTarget(id) : releaseHandle(id);
  if (accepted && receiver) fxReference(the, receiver, the->stack->value.reference);
  return accepted;
}

bool runCallback(txMachine *the, int command) {
  int32_t id = takeInteger();
  bool isLast = command == COMMAND_TIMER || command == COMMAND_CLOSED || command == COMMAND_RESOLVED;
  txSlot *target = isLast ? releaseHandle(id) : findTarget(id);
  if (!target) return false;

  switch (command) {
  case COMMAND_TIMER: {
    mxPushSlot(target->next);
    txSlot *name = the->stack;
    beginMethod(the, target, names.onTimer);
    mxPushSlot(name);
    mxRunCount(1);
    break;
  }
  case COMMAND_DATAGRAM:
    beginMethod(the, target, names.onDatagram);
    pushBytes(the);
    pushEndpoint(the);
    mxRunCount(2);
    break;
  case COMMAND_STREAM:
    return offerStream(the, target);
  case COMMAND_CONNECTED:
  case COMMAND_CLOSED:
    beginMethod(the, target, command == COMMAND_CLOSED ? names.onClosed : names.onConnected);
    mxRunCount(0);
    break;
  case COMMAND_DATA:
    beginMethod(the, target, names.onData);
    pushBytes(the);
    mxRunCount(1);
    break;
  case COMMAND_RESOLVED:
    mxPushUndefined();
    mxPushSlot(target);
    mxCall();
    pushText(the);
    mxRunCount(1);
    break;
  case COMMAND_MESSAGE:
    beginMethod(the, target, names.onMessage);
    pushText(the);
    pushBytes(the);
    mxPushBoolean(takeInteger());
    mxRunCount(3);
    break;
  }
  return false;
}
