// For each domain, its constants as Prolog holds them, so that answers travel
// as positions. A table starts empty, is filled by fetch.c, and lasts until Go
// reports that its domain is gone.

#include <pthread.h>
#include <stdlib.h>

#include "host.h"

#define BUCKETS 1024

enum kind { MISSING, ATOM, INTEGER, RECORD };

// The value is written before the kind, and never again.
typedef struct constant {
  atomic_int kind;
  uint64_t value; // an atom_t, an int64_t or a record_t
} constant;

struct constant_table {
  uint64_t id;
  constant_table *next;
  uint32_t length;
  atomic_uint known;
  // An open hash table of 2^hash_bits slots, each a position plus one, or 0.
  _Atomic(uint32_t *) slots;
  unsigned hash_bits;
  constant constants[];
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static constant_table *buckets[BUCKETS];

static constant_table **link_to(uint64_t id) {
  constant_table **link = &buckets[id % BUCKETS];
  while (*link && (*link)->id != id) link = &(*link)->next;
  return link;
}

static constant_table *new_table(uint64_t id, uint32_t length) {
  constant_table *table = calloc(1, sizeof(constant_table) + length * sizeof(constant));
  if (!table) return NULL;
  table->id = id;
  table->length = length;
  do table->hash_bits++;
  while (((size_t)1 << table->hash_bits) < 2 * (size_t)length);
  return table;
}

constant_table *get_constants(bmlp_message *message) {
  uint64_t id = get_u64(message);
  uint32_t length = get_u32(message);
  pthread_mutex_lock(&lock);
  constant_table **link = link_to(id);
  if (!*link) *link = new_table(id, length);
  constant_table *table = *link;
  pthread_mutex_unlock(&lock);
  if (!table) (void)!PL_resource_error("memory");
  return table;
}

static record_t record_of(const constant *c) { return (record_t)(uintptr_t)c->value; }

static void forget(const constant *c, enum kind kind) {
  if (kind == ATOM) PL_unregister_atom(c->value);
  if (kind == RECORD) PL_erase(record_of(c));
}

void drop_constants(uint64_t id) {
  pthread_mutex_lock(&lock);
  constant_table **link = link_to(id), *table = *link;
  if (table) *link = table->next;
  pthread_mutex_unlock(&lock);
  if (!table) return;
  for (uint32_t i = 0; i < table->length; i++) forget(&table->constants[i], table->constants[i].kind);
  free(table->slots);
  free(table);
}

bool get_simple_constant(term_t t, simple_constant *c) {
  atom_t atom;
  int64_t integer;
  if (PL_get_atom(t, &atom))
    *c = (simple_constant){true, atom};
  else if (PL_is_integer(t) && PL_get_int64(t, &integer))
    *c = (simple_constant){false, (uint64_t)integer};
  else
    return false;
  return true;
}

static enum kind remember(constant *c, term_t t) {
  simple_constant simple;
  if (!get_simple_constant(t, &simple)) return (c->value = (uintptr_t)PL_record(t)) ? RECORD : MISSING;
  c->value = simple.value;
  if (!simple.is_atom) return INTEGER;
  PL_register_atom(c->value);
  return ATOM;
}

uint32_t table_length(const constant_table *table) { return table->length; }
bool has_all_constants(const constant_table *table) { return table->known == table->length; }
bool has_constant(const constant_table *table, uint32_t position) { return table->constants[position].kind != MISSING; }

bool store_constant(constant_table *table, uint32_t position, term_t t) {
  constant fresh = {0}, *c = &table->constants[position];
  enum kind kind = remember(&fresh, t);
  if (kind == MISSING) return PL_resource_error("memory");
  pthread_mutex_lock(&lock);
  bool first = c->kind == MISSING;
  if (first) {
    c->value = fresh.value;
    c->kind = kind;
    table->known++;
  }
  pthread_mutex_unlock(&lock);
  if (!first) forget(&fresh, kind);
  return true;
}

bool put_constant(term_t t, const constant_table *table, uint32_t position) {
  const constant *c = &table->constants[position];
  if (c->kind == ATOM) return PL_put_atom(t, c->value);
  if (c->kind == INTEGER) return PL_put_int64(t, (int64_t)c->value);
  return PL_recorded(record_of(c), t) || (!PL_exception(0) && PL_resource_error("memory"));
}

bool unify_constant(term_t t, const constant_table *table, uint32_t position) {
  const constant *c = &table->constants[position];
  if (c->kind == ATOM) return PL_unify_atom(t, c->value);
  if (c->kind == INTEGER) return PL_unify_int64(t, (int64_t)c->value);
  term_t copy = PL_new_term_ref();
  return copy && put_constant(copy, table, position) && PL_unify(t, copy);
}

// Returns the slot that holds a constant, or the empty one where it belongs.
static size_t slot_for(const constant_table *table, const uint32_t *slots, enum kind kind, uint64_t value) {
  size_t slot = hash_value(value) >> (64 - table->hash_bits);
  for (; slots[slot] != 0; slot = (slot + 1) & (((size_t)1 << table->hash_bits) - 1)) {
    const constant *c = &table->constants[slots[slot] - 1];
    if (c->value == value && c->kind == (int)kind) break;
  }
  return slot;
}

bool hash_constants(constant_table *table) {
  if (table->slots) return true;
  uint32_t *slots = calloc((size_t)1 << table->hash_bits, sizeof *slots), *none = NULL;
  if (!slots) return PL_resource_error("memory");
  for (uint32_t i = 0; i < table->length; i++)
    slots[slot_for(table, slots, table->constants[i].kind, table->constants[i].value)] = i + 1;
  if (!atomic_compare_exchange_strong(&table->slots, &none, slots)) free(slots);
  return true;
}

bool find_position(const constant_table *table, simple_constant c, uint32_t *position) {
  const uint32_t *slots = table->slots;
  uint32_t found = slots[slot_for(table, slots, c.is_atom ? ATOM : INTEGER, c.value)];
  *position = found - 1;
  return found != 0;
}
