// Prolog terms out of a message. Arguments come before their functor, so
// consecutive term references serve as a stack, and depth costs no C stack.

#include "host.h"

static const char *get_text(bmlp_message *message, size_t *length) {
  *length = get_u32(message);
  return get_bytes(message, *length);
}

static bool is_ascii(const char *text, size_t length) {
  unsigned char all = 0;
  for (size_t i = 0; i < length; i++) all |= (unsigned char)text[i];
  return all < 0x80;
}

// The caller unregisters the atom.
static atom_t get_atom(bmlp_message *message) {
  size_t length;
  const char *text = get_text(message, &length);
  if (is_ascii(text, length)) return PL_new_atom_nchars(length, text);
  return PL_new_atom_mbchars(REP_UTF8, length, text);
}

static bool read_atom(bmlp_message *message, term_t t) {
  atom_t atom = get_atom(message);
  if (!atom) return false;
  PL_put_atom(t, atom);
  PL_unregister_atom(atom);
  return true;
}

static bool read_text(bmlp_message *message, enum tag tag, term_t t) {
  size_t length;
  const char *text = get_text(message, &length);
  if (tag == TAG_HANDLE) return put_handle(t, get_u32(message), text, length);
  if (tag == TAG_STRING) return PL_put_chars(t, PL_STRING | REP_UTF8, length, text);
  return PL_put_term_from_chars(t, REP_UTF8 | CVT_EXCEPTION, length, text);
}

static bool read_float(bmlp_message *message, term_t t) {
  double x;
  memcpy(&x, get_bytes(message, sizeof x), sizeof x);
  return PL_put_float(t, x);
}

// Replaces the arguments below `top` by the compound term, which is the new top.
static bool read_compound(bmlp_message *message, term_t *top) {
  atom_t name = get_atom(message);
  if (!name) return false;
  size_t arity = get_u32(message);
  functor_t functor = PL_new_functor(name, arity);
  PL_unregister_atom(name);
  if (arity == 0) return PL_put_variable(*top) && PL_unify_compound(*top, functor);
  *top -= arity;
  return PL_cons_functor_v(*top, functor, *top);
}

// The same for the items and the tail of a list.
static bool read_list(bmlp_message *message, term_t *top) {
  --*top;
  for (uint32_t items = get_u32(message); items > 0; items--, --*top)
    if (!PL_cons_list(*top - 1, *top - 1, *top)) return false;
  return true;
}

static bool read_part(bmlp_message *message, enum tag tag, term_t *top, term_t variables) {
  switch (tag) {
  case TAG_VARIABLE: return PL_put_term(*top, variables + get_u32(message));
  case TAG_ATOM: return read_atom(message, *top);
  case TAG_NIL: return PL_put_nil(*top);
  case TAG_INTEGER: return PL_put_int64(*top, (int64_t)get_u64(message));
  case TAG_FLOAT: return read_float(message, *top);
  case TAG_COMPOUND: return read_compound(message, top);
  case TAG_LIST: return read_list(message, top);
  case TAG_MATRIX: return put_matrix(*top -= 4);
  default: return read_text(message, tag, *top);
  }
}

term_t get_terms(bmlp_message *message) {
  uint32_t variable_count = get_u32(message), stack_size = get_u32(message);
  term_t variables = PL_new_term_refs(variable_count + stack_size);
  if (!variables) return 0;
  term_t stack = variables + variable_count, top = stack;
  for (enum tag tag; (tag = get_u8(message)) != TAG_END; top++)
    if (!read_part(message, tag, &top, variables)) return 0;
  return stack;
}
