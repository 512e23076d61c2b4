/* The job for one C parser, chosen with -D. Usage: native ROUNDS FILE...
   Prints the checksum, the bytes that a parsed message holds, and the milliseconds that the rounds took. */
#include <malloc.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static int isChecking;
static uint32_t checksum;
static size_t heldBytes, heapBefore;

static void span(const char *start, size_t length) {
  if (!isChecking) return;
  for (size_t at = 0; at < length; at++) checksum = checksum * 31 + (uint8_t)start[at];
  checksum = checksum * 31 + '\n';
}

static void text(const char *value) {
  if (isChecking) span(value, value ? strlen(value) : 0);
}

static void number(unsigned long value) {
  char digits[24];
  if (isChecking) span(digits, sprintf(digits, "%lu", value));
}

static void parsed(void) {
  if (isChecking) heldBytes += mallinfo2().uordblks - heapBefore;
}

#if defined(SOFIA)
#include <sofia-sip/msg.h>
#include <sofia-sip/sip_header.h>

static void prepare(void) {}

static void job(char *bytes, size_t length) {
  msg_t *message = msg_make(sip_default_mclass(), 0, bytes, length);
  sip_t *sip = sip_object(message);
  parsed();
  if (sip->sip_status) number(sip->sip_status->st_status);
  else text(sip->sip_request->rq_method_name);
  text(sip->sip_call_id->i_id);
  number(sip->sip_cseq->cs_seq);
  text(sip->sip_cseq->cs_method_name);
  text(sip->sip_via->v_branch);
  text(sip->sip_from->a_tag);
  text(sip->sip_to->a_tag);
  number(sip->sip_payload ? sip->sip_payload->pl_len : 0);
  msg_destroy(message);
}

#elif defined(OSIP)
#include <osipparser2/osip_parser.h>

static void prepare(void) { parser_init(); }

static void parameter(osip_list_t *list, char *name) {
  osip_generic_param_t *found = NULL;
  osip_generic_param_get_byname(list, name, &found);
  text(found ? found->gvalue : NULL);
}

static void job(char *bytes, size_t length) {
  osip_message_t *message;
  osip_message_init(&message);
  osip_message_parse(message, bytes, length);
  parsed();
  if (message->status_code) number(message->status_code);
  else text(message->sip_method);
  char *callId;
  osip_call_id_to_str(message->call_id, &callId);
  text(callId);
  osip_free(callId);
  text(message->cseq->number);
  text(message->cseq->method);
  parameter(&((osip_via_t *)osip_list_get(&message->vias, 0))->via_params, "branch");
  parameter(&message->from->gen_params, "tag");
  parameter(&message->to->gen_params, "tag");
  osip_body_t *body = osip_list_get(&message->bodies, 0);
  number(body ? body->length : 0);
  osip_message_free(message);
}

#elif defined(LIBRE)
#define HAVE_INTTYPES_H
#define HAVE_STDBOOL_H
#define HAVE_INET6
#include <re.h>

static void prepare(void) {}
static void slice(struct pl value) { span(value.p, value.l); }

static void job(char *bytes, size_t length) {
  struct mbuf *buffer = mbuf_alloc(length);
  struct sip_msg *message;
  mbuf_write_mem(buffer, (uint8_t *)bytes, length);
  buffer->pos = 0;
  sip_msg_decode(&message, buffer);
  parsed();
  if (message->req) slice(message->met);
  else number(message->scode);
  slice(message->callid);
  number(message->cseq.num);
  slice(message->cseq.met);
  slice(message->via.branch);
  slice(message->from.tag);
  slice(message->to.tag);
  number(mbuf_get_left(message->mb));
  mem_deref(message);
  mem_deref(buffer);
}
#endif

static double milliseconds(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1e3 + time.tv_nsec / 1e6;
}

enum { MAX_FILES = 64, MAX_BYTES = 8192, WARM_UP_ROUNDS = 100 };

int main(int count, char **arguments) {
  static char messages[MAX_FILES][MAX_BYTES];
  size_t lengths[MAX_FILES];
  int files = count - 2;
  if (files < 1 || files > MAX_FILES) return 2;
  for (int at = 0; at < files; at++) {
    FILE *file = fopen(arguments[at + 2], "rb");
    if (!file) return 2;
    lengths[at] = fread(messages[at], 1, MAX_BYTES - 1, file);
    fclose(file);
  }
  prepare();
  /* What a library sets up on first use is not a message's. */
  job(messages[0], lengths[0]);

  isChecking = 1;
  for (int at = 0; at < files; at++) {
    heapBefore = mallinfo2().uordblks;
    job(messages[at], lengths[at]);
  }
  isChecking = 0;
  double start = 0;
  for (int round = -WARM_UP_ROUNDS, rounds = atoi(arguments[1]); round < rounds; round++) {
    if (round == 0) start = milliseconds();
    for (int at = 0; at < files; at++) job(messages[at], lengths[at]);
  }
  printf("%u %zu %f\n", checksum, heldBytes / files, milliseconds() - start);
}
