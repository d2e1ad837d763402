// Answers that are tuples of constants. They come from Go a block at a time,
// as positions in domains, and there is always at least one.

#include <stdlib.h>

#include "host.h"

// Each column binds one variable: that reached from an argument of the call by
// taking the arguments that the path names.
typedef struct column {
  constant_table *constants;
  uint32_t argument, path_length, path[LONGEST_PATH];
} column;

struct tuples {
  uint32_t id, width;
  uint32_t *block;
  size_t next, length, capacity; // in positions
  bool more_blocks;
  column columns[];
};

static bool read_block(tuples *t, bmlp_message *message) {
  t->more_blocks = get_u8(message);
  size_t length = get_u32(message), size = length * sizeof *t->block;
  if (length > t->capacity) {
    free(t->block);
    if (!(t->block = malloc(size))) return PL_resource_error("memory");
    t->capacity = length;
  }
  memcpy(t->block, get_bytes(message, size), size);
  t->next = 0;
  t->length = length;
  for (uint32_t i = 0; i < t->width; i++)
    if (!fetch_constants(t->columns[i].constants, t->id, i, t->block + i, length / t->width, t->width))
      return false;
  return true;
}

static bool next_block(tuples *t) {
  if (PL_handle_signals() < 0) return false;
  bmlp_message message;
  reply r;
  message_init(&message);
  begin_request(&message, DO_NEXT, t->id);
  bool ok = exchange(&message, &r) && read_block(t, &message);
  message_free(&message);
  return ok;
}

static bool read_column(column *c, bmlp_message *message) {
  c->constants = get_constants(message);
  c->argument = get_u32(message);
  c->path_length = get_u32(message);
  for (uint32_t i = 0; i < c->path_length; i++) c->path[i] = get_u32(message);
  return c->constants != NULL;
}

tuples *open_tuples(bmlp_message *message, uint32_t id) {
  uint32_t width = get_u32(message);
  tuples *t = malloc(sizeof(tuples) + width * sizeof(column));
  if (!t) {
    release_later(id);
    (void)!PL_resource_error("memory");
    return NULL;
  }
  *t = (tuples){.id = id, .width = width};
  bool ok = true;
  for (uint32_t i = 0; ok && i < width; i++) ok = read_column(&t->columns[i], message);
  if (ok && read_block(t, message)) return t;
  close_tuples(t);
  return NULL;
}

void close_tuples(tuples *t) {
  release_later(t->id);
  free(t->block);
  free(t);
}

bool has_more_tuples(const tuples *t) { return t->next < t->length || t->more_blocks; }

static const uint32_t *next_tuple(tuples *t) {
  if (t->next == t->length && !next_block(t)) return NULL;
  t->next += t->width;
  return t->block + t->next - t->width;
}

// Part is a reference to work with, or 0 until one is needed.
static bool unify_column(const column *c, term_t arguments, uint32_t position, term_t *part) {
  term_t target = arguments + c->argument;
  if (c->path_length > 0 && !*part && !(*part = PL_new_term_ref())) return false;
  for (uint32_t i = 0; i < c->path_length; i++, target = *part) _PL_get_arg_sz(c->path[i], target, *part);
  return unify_constant(target, c->constants, position);
}

// The variables are distinct, so only an exception makes this return false.
bool unify_next_tuple(tuples *t, term_t arguments) {
  const uint32_t *tuple = next_tuple(t);
  term_t part = 0;
  for (uint32_t i = 0; tuple && i < t->width; i++)
    if (!unify_column(&t->columns[i], arguments, tuple[i], &part)) return false;
  return tuple != NULL;
}

bool unify_facts(tuples *t, term_t name, term_t list) {
  atom_t atom;
  term_t rest = PL_copy_term_ref(list), item = PL_new_term_ref(), fact = PL_new_term_ref();
  term_t constants = PL_new_term_refs(t->width);
  if (!rest || !item || !fact || !constants || !PL_get_atom(name, &atom)) return false;
  functor_t functor = PL_new_functor(atom, t->width);
  while (has_more_tuples(t)) {
    const uint32_t *tuple = next_tuple(t);
    if (!tuple) return false;
    for (uint32_t i = 0; i < t->width; i++)
      if (!put_constant(constants + i, t->columns[i].constants, tuple[i])) return false;
    if (!PL_cons_functor_v(fact, functor, constants) || !PL_unify_list(rest, item, rest) || !PL_unify(item, fact))
      return false;
  }
  return PL_unify_nil(rest);
}
