// Asks Go for the constants that a table lacks, when an answer first needs them.

#include "host.h"

#define CONSTANTS_PER_FETCH 1024

// The reply names each position once, however often the request does.
static bool receive(constant_table *table, bmlp_message *message) {
  fid_t frame = PL_open_foreign_frame();
  if (!frame) return false;
  reply r;
  bool ok = exchange(message, &r);
  uint32_t count = ok ? get_u32(message) : 0;
  for (uint32_t i = 0; ok && i < count; i++) ok = store_constant(table, get_u32(message), r.terms + i);
  PL_close_foreign_frame(frame);
  return ok;
}

bool fetch_constants(constant_table *table, uint32_t owner, uint32_t column,
                     const uint32_t *positions, size_t count, size_t stride) {
  if (has_all_constants(table)) return true;
  bmlp_message message;
  message_init(&message);
  for (size_t i = 0; i < count; i++) {
    uint32_t position = positions[i * stride];
    if (has_constant(table, position)) continue;
    if (message.length == 0) {
      begin_request(&message, DO_CONSTANTS, owner);
      put_u32(&message, column);
    }
    put_u32(&message, position);
  }
  bool ok = message.length == 0 || receive(table, &message);
  message_free(&message);
  return ok;
}

bool fetch_all_constants(constant_table *table, uint32_t owner, uint32_t column) {
  uint32_t positions[CONSTANTS_PER_FETCH], length = table_length(table);
  for (uint32_t next = 0; next < length && !has_all_constants(table);) {
    size_t count = 0;
    while (count < CONSTANTS_PER_FETCH && next < length) positions[count++] = next++;
    if (PL_handle_signals() < 0 || !fetch_constants(table, owner, column, positions, count, 1)) return false;
  }
  return true;
}
