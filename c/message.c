// The flat buffer that requests and replies travel in.

#include <stdlib.h>

#include "host.h"

void message_init(bmlp_message *message) {
  message->data = message->first;
  message->capacity = sizeof message->first;
  message->length = message->position = 0;
  message->exhausted = false;
}

void message_free(bmlp_message *message) {
  if (message->data != message->first) free(message->data);
}

bool bmlp_reserve(bmlp_message *message, size_t capacity) {
  if (capacity <= message->capacity) return true;
  if (capacity < 2 * message->capacity) capacity = 2 * message->capacity;
  bool on_heap = message->data != message->first;
  uint8_t *data = realloc(on_heap ? message->data : NULL, capacity);
  if (!data) {
    message->exhausted = true;
    return false;
  }
  if (!on_heap) memcpy(data, message->first, message->length);
  message->data = data;
  message->capacity = capacity;
  return true;
}
