// What the C files share. A function that returns false has either failed, as
// a Prolog goal does, or left an exception pending.

#ifndef BMLP_HOST_H
#define BMLP_HOST_H

#include <SWI-Stream.h>

#include <SWI-Prolog.h>
#include <stdatomic.h>
#include <string.h>

#include "bridge.h"
#include "wire.h"

#pragma GCC visibility push(hidden)

// message.c

void message_init(bmlp_message *message);
void message_free(bmlp_message *message);

static inline void put_bytes(bmlp_message *message, const void *bytes, size_t size) {
  size_t length = message->length + size;
  if (length <= message->capacity || bmlp_reserve(message, length)) {
    memcpy(message->data + message->length, bytes, size);
    message->length = length;
  }
}

static inline void put_u8(bmlp_message *message, uint8_t n) { put_bytes(message, &n, sizeof n); }
static inline void put_u32(bmlp_message *message, uint32_t n) { put_bytes(message, &n, sizeof n); }

static inline const void *get_bytes(bmlp_message *message, size_t size) {
  message->position += size;
  return message->data + message->position - size;
}

static inline uint8_t get_u8(bmlp_message *message) { return message->data[message->position++]; }

static inline uint32_t get_u32(bmlp_message *message) {
  uint32_t n;
  memcpy(&n, get_bytes(message, sizeof n), sizeof n);
  return n;
}

static inline uint64_t get_u64(bmlp_message *message) {
  uint64_t n;
  memcpy(&n, get_bytes(message, sizeof n), sizeof n);
  return n;
}

// encode.c, decode.c

void encode_init(void);
bool put_terms(bmlp_message *message, term_t first, size_t count);
// Returns the first of as many consecutive references as there are terms, or 0.
term_t get_terms(bmlp_message *message);

// handles.c

typedef struct fact_index fact_index;

typedef struct handle {
  _Atomic(fact_index *) index;
  atomic_uint tests; // of single facts, before there was an index
  uint32_t id;
  char kind[24];
} handle;

void handles_init(void);
bool put_handle(term_t t, uint32_t id, const char *kind, size_t kind_length);
// Replaces the first of four consecutive terms by the matrix of which they are the parts.
bool put_matrix(term_t parts);
// These return NULL unless the term is a handle, or a matrix with one.
handle *get_handle(term_t t);
handle *get_matrix_handle(term_t t);
void release_later(uint32_t id);
void put_released(bmlp_message *message);

// process.c

void process_init(void);
bool is_forked(void);
void cross(bmlp_message *message);
void guard_signal_handlers(void);
// As it starts, Go raises the limit on open files, and moves every handler to the signal stack.
// Call this once it has answered.
void undo_go_start(void);
// Returns false if there is no memory.
bool keep_signal_stack(void);
uint64_t news_count(void);
void await_news(uint64_t seen);

// constants.c

typedef struct constant_table constant_table;

// An atom, or an integer of up to 64 bits.
typedef struct simple_constant {
  bool is_atom;
  uint64_t value;
} simple_constant;

// The high bits of the hash are the best mixed.
static inline uint64_t hash_value(uint64_t value) { return value * 0x9E3779B97F4A7C15u; }

bool get_simple_constant(term_t t, simple_constant *c);
// Reads a domain's number and length.
constant_table *get_constants(bmlp_message *message);
void drop_constants(uint64_t id);
uint32_t table_length(const constant_table *table);
bool has_all_constants(const constant_table *table);
bool has_constant(const constant_table *table, uint32_t position);
bool store_constant(constant_table *table, uint32_t position, term_t t);
bool unify_constant(term_t t, const constant_table *table, uint32_t position);
bool put_constant(term_t t, const constant_table *table, uint32_t position);

// Prepares a table that has all its constants for find_position.
bool hash_constants(constant_table *table);
bool find_position(const constant_table *table, simple_constant c, uint32_t *position);

// exchange.c

typedef struct reply {
  enum status status;
  uint32_t id;    // of a job, or of answers yet to be read; else 0
  uint32_t mask;  // the arguments that `terms` are for
  term_t terms;
} reply;

void exchange_init(void);
void begin_request(bmlp_message *message, enum request request, uint32_t subject);
// Sends a request and sees it through, however long it runs. On success the
// status is none of IS_ERROR, IS_RUNNING and IS_CALLBACK.
bool exchange(bmlp_message *message, reply *r);

// fetch.c. Go knows a domain as a column of some tuples or of a matrix, the owner.

// Fetches those that are missing of the constants at positions[0], positions[stride], and so on.
bool fetch_constants(constant_table *table, uint32_t owner, uint32_t column,
                     const uint32_t *positions, size_t count, size_t stride);
bool fetch_all_constants(constant_table *table, uint32_t owner, uint32_t column);

// index.c

// FAILS may leave an exception pending.
enum verdict { FAILS, HOLDS, UNDECIDED };

// Tries to answer lm_member(Matrix, X, Y) without Go.
enum verdict test_fact(term_t arguments);

// tuples.c

typedef struct tuples tuples;

// Takes over the answers `id`, even where it fails.
tuples *open_tuples(bmlp_message *message, uint32_t id);
void close_tuples(tuples *t);
bool unify_next_tuple(tuples *t, term_t arguments);
bool has_more_tuples(const tuples *t);
bool unify_facts(tuples *t, term_t name, term_t list);

// view.c

typedef struct view view;

void install_views(void);
// Returns NULL unless the term is a view.
view *as_view(term_t t);
// Returns holds, absent, needs_row or needs_column, or 0 if the view has no room for what it lacks.
atom_t view_decide(const view *v, simple_constant x, simple_constant y);

// gate.c

void gates_init(void);
void install_gates(void);

// call.c

#define MAX_PREDICATES 128

// Says that a predicate is lm_member/3.
void set_fact_test(uint32_t predicate);
foreign_t call_predicate(uint32_t predicate, term_t arguments, int arity, control_t control);

#pragma GCC visibility pop

#endif
