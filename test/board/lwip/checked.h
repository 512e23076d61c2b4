/*
 * Debian's lwIP is not built with AddressSanitizer, so it would use a freed control block unseen. Given to the compiler
 * by -include, this reads each block on its way in.
 */
#ifndef CHECKED_H
#define CHECKED_H

#include "lwip/tcp.h"
#include "lwip/udp.h"

#define CHECKED(pcb)                                                                                                   \
  ({                                                                                                                   \
    __auto_type block = (pcb);                                                                                         \
    (void)*(volatile u8_t *)&block->ttl;                                                                               \
    block;                                                                                                             \
  })

#define tcp_abort(pcb) tcp_abort(CHECKED(pcb))
#define tcp_close(pcb) tcp_close(CHECKED(pcb))
#define tcp_output(pcb) tcp_output(CHECKED(pcb))
#define tcp_arg(pcb, ...) tcp_arg(CHECKED(pcb), __VA_ARGS__)
#define tcp_err(pcb, ...) tcp_err(CHECKED(pcb), __VA_ARGS__)
#define tcp_poll(pcb, ...) tcp_poll(CHECKED(pcb), __VA_ARGS__)
#define tcp_recv(pcb, ...) tcp_recv(CHECKED(pcb), __VA_ARGS__)
#define tcp_recved(pcb, ...) tcp_recved(CHECKED(pcb), __VA_ARGS__)
#define tcp_sent(pcb, ...) tcp_sent(CHECKED(pcb), __VA_ARGS__)
#define tcp_setprio(pcb, ...) tcp_setprio(CHECKED(pcb), __VA_ARGS__)
#define tcp_write(pcb, ...) tcp_write(CHECKED(pcb), __VA_ARGS__)
#define udp_remove(pcb) udp_remove(CHECKED(pcb))
#define udp_sendto(pcb, ...) udp_sendto(CHECKED(pcb), __VA_ARGS__)

#endif
