// For each domain, its constants as Prolog holds them, so that answers travel
// as positions. A constant is fetched when an answer first needs it, and a
// table lasts until Go reports that its domain is gone.

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "host.h"

#define BUCKETS 1024

enum kind { MISSING, ATOM, INTEGER, RECORD };

// The value is written before the kind, and never again.
typedef struct constant {
  atomic_int kind;
  union {
    atom_t atom;
    int64_t integer;
    record_t record;
  };
} constant;

struct constant_table {
  uint64_t id;
  constant_table *next;
  uint32_t length;
  atomic_uint known;
  constant constants[];
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static constant_table *buckets[BUCKETS];

static constant_table **link_to(uint64_t id) {
  constant_table **link = &buckets[id % BUCKETS];
  while (*link && (*link)->id != id) link = &(*link)->next;
  return link;
}

constant_table *find_constants(uint64_t id, uint32_t length) {
  pthread_mutex_lock(&lock);
  constant_table **link = link_to(id);
  if (!*link && (*link = calloc(1, sizeof(constant_table) + length * sizeof(constant)))) {
    (*link)->id = id;
    (*link)->length = length;
  }
  constant_table *table = *link;
  pthread_mutex_unlock(&lock);
  return table;
}

static void forget(const constant *c, enum kind kind) {
  if (kind == ATOM) PL_unregister_atom(c->atom);
  if (kind == RECORD) PL_erase(c->record);
}

void drop_constants(uint64_t id) {
  pthread_mutex_lock(&lock);
  constant_table **link = link_to(id), *table = *link;
  if (table) *link = table->next;
  pthread_mutex_unlock(&lock);
  if (!table) return;
  for (uint32_t i = 0; i < table->length; i++) forget(&table->constants[i], table->constants[i].kind);
  free(table);
}

static enum kind remember(constant *c, term_t t) {
  if (PL_get_atom(t, &c->atom)) {
    PL_register_atom(c->atom);
    return ATOM;
  }
  if (PL_is_integer(t) && PL_get_int64(t, &c->integer)) return INTEGER;
  return (c->record = PL_record(t)) ? RECORD : MISSING;
}

static bool store(constant_table *table, uint32_t position, term_t t) {
  constant fresh = {0}, *c = &table->constants[position];
  enum kind kind = remember(&fresh, t);
  if (kind == MISSING) return PL_resource_error("memory");
  pthread_mutex_lock(&lock);
  bool first = c->kind == MISSING;
  if (first) {
    c->integer = fresh.integer; // the widest member
    c->kind = kind;
    table->known++;
  }
  pthread_mutex_unlock(&lock);
  if (!first) forget(&fresh, kind);
  return true;
}

// The reply names each position once, however often the request does.
static bool receive(constant_table *table, bmlp_message *message) {
  fid_t frame = PL_open_foreign_frame();
  if (!frame) return false;
  reply r;
  bool ok = exchange(message, &r);
  uint32_t count = ok ? get_u32(message) : 0;
  for (uint32_t i = 0; ok && i < count; i++) ok = store(table, get_u32(message), r.terms + i);
  PL_close_foreign_frame(frame);
  return ok;
}

bool fetch_constants(constant_table *table, uint32_t answers, uint32_t column,
                     const uint32_t *positions, size_t count, size_t stride) {
  if (table->known == table->length) return true;
  bmlp_message message;
  message_init(&message);
  for (size_t i = 0; i < count; i++) {
    uint32_t position = positions[i * stride];
    if (table->constants[position].kind != MISSING) continue;
    if (message.length == 0) {
      begin_request(&message, DO_CONSTANTS, answers);
      put_u32(&message, column);
    }
    put_u32(&message, position);
  }
  bool ok = message.length == 0 || receive(table, &message);
  message_free(&message);
  return ok;
}

bool put_constant(term_t t, const constant_table *table, uint32_t position) {
  const constant *c = &table->constants[position];
  if (c->kind == ATOM) return PL_put_atom(t, c->atom);
  if (c->kind == INTEGER) return PL_put_int64(t, c->integer);
  return PL_recorded(c->record, t) || (!PL_exception(0) && PL_resource_error("memory"));
}

bool unify_constant(term_t t, const constant_table *table, uint32_t position) {
  const constant *c = &table->constants[position];
  if (c->kind == ATOM) return PL_unify_atom(t, c->atom);
  if (c->kind == INTEGER) return PL_unify_int64(t, c->integer);
  term_t copy = PL_new_term_ref();
  return copy && put_constant(copy, table, position) && PL_unify(t, copy);
}
