// What C and Go offer each other. Package foreign/internal/bridge describes
// the messages that they exchange.

#ifndef BMLP_BRIDGE_H
#define BMLP_BRIDGE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// A message is a request on the way to Go and the reply on the way back.
// Most fit in `first`, so that a call allocates nothing.
typedef struct bmlp_message {
  uint8_t *data;
  size_t length, capacity;
  size_t position; // of the next byte to read
  bool exhausted;  // memory ran out, and the content is incomplete
  uint8_t first[1024];
} bmlp_message;

// Go: replaces a request by its reply.
void bmlp_exchange(bmlp_message *message);

// C: makes room for `capacity` bytes in all, or marks the message exhausted.
bool bmlp_reserve(bmlp_message *message, size_t capacity);

// C: tells the threads that wait for a job that one has news.
void bmlp_wake(void);

#endif
