/*
 * libsrtp 80|32 MASTER: reads lines of a letter and a packet in hex, and writes each result in hex, or a dash if
 * libsrtp refuses. P and U protect and unprotect RTP, and p and u RTCP.
 */
#include <srtp2/srtp.h>
#include <stdio.h>
#include <string.h>

static int readHex(const char *text, unsigned char *bytes) {
  int length = 0;
  for (unsigned value; sscanf(&text[2 * length], "%2x", &value) == 1;) bytes[length++] = value;
  return length;
}

int main(int count, char **arguments) {
  static unsigned char master[64], packet[1024] __attribute__((aligned(4)));
  static char line[1600];
  srtp_policy_t policy = {.key = master, .window_size = 64};
  srtp_t sender, receiver;
  readHex(arguments[2], master);
  if (strcmp(arguments[1], "80") == 0) srtp_crypto_policy_set_rtp_default(&policy.rtp);
  else srtp_crypto_policy_set_aes_cm_128_hmac_sha1_32(&policy.rtp);
  srtp_crypto_policy_set_rtcp_default(&policy.rtcp);
  policy.ssrc.type = ssrc_any_outbound;
  if (srtp_init() || srtp_create(&sender, &policy)) return 1;
  policy.ssrc.type = ssrc_any_inbound;
  if (srtp_create(&receiver, &policy)) return 1;
  while (fgets(line, sizeof line, stdin)) {
    int length = readHex(line + 1, packet);
    srtp_err_status_t fault = line[0] == 'P'   ? srtp_protect(sender, packet, &length)
                              : line[0] == 'U' ? srtp_unprotect(receiver, packet, &length)
                              : line[0] == 'p' ? srtp_protect_rtcp(sender, packet, &length)
                                               : srtp_unprotect_rtcp(receiver, packet, &length);
    for (int at = 0; !fault && at < length; at++) printf("%02x", packet[at]);
    puts(fault ? "-" : "");
  }
  return 0;
}
