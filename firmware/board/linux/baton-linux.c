/* Runs an image as a Linux program with no window. Its microphone hears its speaker, so a caller gets an echo. */
#include "xsAll.h"
#include "xsmc.h"
#include "mc.xs.h"

#include "baton-board.h"

#include <signal.h>
#include <sys/random.h>

static const char RESTARTED[] = "BATON_RESTARTED";
static char **arguments;
static gint64 startedAt;
static BatonLog lastLines;
static int16_t lastPlayed[BATON_MOST_FRAME_SAMPLES];

void batonFillRandom(void *bytes, size_t length) {
  if (getrandom(bytes, length, 0) != (ssize_t)length) abort();
}

int32_t batonFreeBytes(void) { return -1; }

void batonKeepRadioAwake(void) {}

void batonRestart(void) {
  for (int descriptor = 3; descriptor < 1024; descriptor++) close(descriptor);
  setenv(RESTARTED, "1", 1);
  execv("/proc/self/exe", arguments);
  abort();
}

const char *batonLastRestart(void) { return getenv(RESTARTED) ? "settings" : "power-on"; }

uint32_t batonUptimeSeconds(void) { return (g_get_monotonic_time() - startedAt) / G_USEC_PER_SEC; }

BatonLog *batonLogMemory(void) { return &lastLines; }

bool batonOpenRelay(int pin) { return false; }

bool batonPulseRelay(uint32_t milliseconds) { return false; }

bool batonOpenAudio(const BatonAudioSettings *settings) { return true; }

void batonCapture(int16_t *frame, int samples) { memcpy(frame, lastPlayed, 2 * samples); }

/* There is no speaker, and the voice that is sent back is meant to be heard. */
void batonRecall(int16_t *frame, int samples) { memset(frame, 0, 2 * samples); }

void batonPlay(const int16_t *frame, int samples) { memcpy(lastPlayed, frame, 2 * samples); }

void batonCloseAudio(void) { memset(lastPlayed, 0, sizeof lastPlayed); }

/* The entry points of preference.ts. */
void xs_baton_read_file(xsMachine *the) {
  gchar *bytes;
  gsize length;
  if (!g_file_get_contents(xsmcToString(xsArg(0)), &bytes, &length, NULL)) return;
  xsmcSetArrayBuffer(xsResult, bytes, length);
  g_free(bytes);
}

void xs_baton_write_file(xsMachine *the) {
  void *bytes;
  xsUnsignedValue length;
  char *path = xsmcToString(xsArg(0));
  xsmcGetBufferReadable(xsArg(1), &bytes, &length);
  if (!g_file_set_contents_full(path, bytes, length, G_FILE_SET_CONTENTS_CONSISTENT, 0600, NULL))
    xsUnknownError("cannot write to the current folder");
}

void fxAbort(txMachine *the, int status) {
  fprintf(stderr, "XS has stopped: %s\n", fxAbortString(status));
  exit(1);
}

int main(int count, char **values) {
  arguments = values;
  startedAt = g_get_monotonic_time();
  signal(SIGPIPE, SIG_IGN);
  xsMachine *the = fxPrepareMachine(NULL, xsPreparation(), "baton", NULL, NULL);
  xsBeginHost(the);
  xsResult = xsAwaitImport(((txPreparation *)xsPreparation())->main, XS_IMPORT_DEFAULT);
  xsCallFunction0(xsResult, xsGlobal);
  xsEndHost(the);
  g_main_loop_run(g_main_loop_new(NULL, FALSE));
  return 0;
}
