// Testing a fact without calling Go. Once a matrix has been asked about enough
// pairs to repay it, Go sends a copy of its rows, which the handle then owns.

#include <stdlib.h>

#include "host.h"
#include "row.h"

#define FIRST_REQUEST 256

struct fact_index {
  constant_table *rows, *cols;
  // First two words for each row: where it starts in these words, and its
  // length. Then the rows, as row_has reads them.
  uint32_t words[];
};

static bool has_fact(const fact_index *index, simple_constant x, simple_constant y) {
  uint32_t i, j;
  if (!find_position(index->rows, x, &i) || !find_position(index->cols, y, &j)) return false;
  return row_has(index->words + index->words[2 * i], index->words[2 * i + 1], j);
}

static bool read_index(bmlp_message *message, handle *h) {
  constant_table *rows = get_constants(message), *cols = get_constants(message);
  if (!rows || !cols || !fetch_all_constants(rows, h->id, 0) || !fetch_all_constants(cols, h->id, 1)) return false;
  if (!hash_constants(rows) || !hash_constants(cols)) return false;
  size_t size = get_u32(message) * sizeof(uint32_t);
  fact_index *index = malloc(sizeof *index + size), *none = NULL;
  if (!index) return PL_resource_error("memory");
  *index = (fact_index){rows, cols};
  memcpy(index->words, get_bytes(message, size), size);
  if (!atomic_compare_exchange_strong(&h->index, &none, index)) free(index);
  return true;
}

// Go fails the request if a copy would not pay yet.
static bool request_index(handle *h, uint32_t tests) {
  bmlp_message message;
  reply r;
  message_init(&message);
  begin_request(&message, DO_INDEX, h->id);
  put_u32(&message, tests);
  bool ok = exchange(&message, &r) && (r.status == IS_FAILURE || read_index(&message, h));
  message_free(&message);
  return ok;
}

enum verdict test_fact(term_t arguments) {
  simple_constant x, y;
  if (!get_simple_constant(arguments + 2, &y) || !get_simple_constant(arguments + 1, &x)) return UNDECIDED;
  handle *h = get_matrix_handle(arguments);
  if (!h) return UNDECIDED;
  const fact_index *index = h->index;
  if (index) return has_fact(index, x, y) ? HOLDS : FAILS;
  uint32_t tests = ++h->tests;
  bool is_due = tests >= FIRST_REQUEST && (tests & (tests - 1)) == 0;
  return is_due && !request_index(h, tests) ? FAILS : UNDECIDED;
}
