// Prolog terms into a message, each functor before its arguments.

#include "host.h"

#define MAX_DEPTH 10000
#define MAX_BYTES ((size_t)1 << 30)
// Only an argument that is this deep is searched for cycles, which spares most calls the cost.
#define SUSPECT_DEPTH 8
#define TERMS_PER_CHECK 65536

typedef struct encoder {
  bmlp_message *message;
  uint32_t variables;
  size_t terms;
  enum flaw flaw;
} encoder;

// A variable is bound to numbered(N) while it is encoded, so that its other
// occurrences get the same number.
static functor_t numbered;

void encode_init(void) { numbered = PL_new_functor(PL_new_atom("$bmlp_variable"), 1); }

static bool put_term(encoder *e, term_t t, unsigned depth);

static bool refuse(encoder *e, enum flaw flaw) {
  e->flaw = flaw;
  return false;
}

static bool put_numbered(encoder *e, enum tag tag, uint32_t n) {
  put_u8(e->message, tag);
  put_u32(e->message, n);
  return true;
}

static bool put_text(encoder *e, enum tag tag, term_t t, unsigned conversion) {
  size_t length;
  char *text;
  bool ok;
  PL_STRINGS_MARK();
  ok = PL_get_nchars(t, &length, &text, conversion | REP_UTF8 | CVT_EXCEPTION);
  if (ok && length > MAX_BYTES) ok = refuse(e, FLAW_LARGE);
  if (ok) {
    put_numbered(e, tag, (uint32_t)length);
    put_bytes(e->message, text, length);
  }
  PL_STRINGS_RELEASE();
  return ok;
}

static bool put_integer(encoder *e, term_t t) {
  int64_t n;
  if (!PL_get_int64(t, &n)) return put_text(e, TAG_NUMBER, t, CVT_INTEGER);
  put_u8(e->message, TAG_INTEGER);
  put_bytes(e->message, &n, sizeof n);
  return true;
}

static bool put_float(encoder *e, term_t t) {
  double x;
  if (!PL_get_float(t, &x)) return false;
  put_u8(e->message, TAG_FLOAT);
  put_bytes(e->message, &x, sizeof x);
  return true;
}

static bool put_variable(encoder *e, term_t t) {
  put_numbered(e, TAG_VARIABLE, e->variables);
  return PL_unify_term(t, PL_FUNCTOR, numbered, PL_INT64, (int64_t)e->variables++);
}

static bool put_list(encoder *e, term_t list, unsigned depth) {
  size_t length;
  if (PL_skip_list(list, 0, &length) == PL_CYCLIC_TERM) return refuse(e, FLAW_CYCLIC);
  if (length > MAX_BYTES) return refuse(e, FLAW_LARGE);
  term_t rest = PL_copy_term_ref(list), item = PL_new_term_ref();
  if (!rest || !item) return false;
  put_numbered(e, TAG_LIST, (uint32_t)length);
  for (size_t i = 0; i < length; i++)
    if (!PL_get_list(rest, item, rest) || !put_term(e, item, depth)) return false;
  if (!put_term(e, rest, depth)) return false;
  PL_reset_term_refs(rest);
  return true;
}

static bool is_numbered(const encoder *e, term_t t, term_t argument, int64_t *n) {
  return PL_is_functor(t, numbered) && PL_get_arg(1, t, argument) && PL_get_int64(argument, n) &&
         *n >= 0 && *n < e->variables;
}

static bool put_structure(encoder *e, term_t t, term_t part, unsigned depth) {
  atom_t name;
  size_t arity;
  int64_t n;
  if (!PL_get_compound_name_arity(t, &name, &arity)) return false;
  if (arity == 1 && is_numbered(e, t, part, &n)) return put_numbered(e, TAG_VARIABLE, (uint32_t)n);
  if (!PL_put_atom(part, name) || !put_text(e, TAG_COMPOUND, part, CVT_ATOM | CVT_WRITE)) return false;
  put_u32(e->message, (uint32_t)arity);
  for (size_t i = 1; i <= arity; i++)
    if (!PL_get_arg(i, t, part) || !put_term(e, part, depth)) return false;
  return true;
}

// A matrix travels as its handle alone.
static bool put_compound(encoder *e, term_t t, unsigned depth) {
  const handle *h = get_matrix_handle(t);
  if (h) return put_numbered(e, TAG_MATRIX, h->id);
  term_t part = PL_new_term_ref();
  if (!part || !put_structure(e, t, part, depth)) return false;
  PL_reset_term_refs(part);
  return true;
}

// Takes a blob or a dict.
static bool put_opaque(encoder *e, term_t t) {
  const handle *h = get_handle(t);
  if (h) return put_numbered(e, TAG_HANDLE, h->id);
  return PL_is_acyclic(t) ? put_text(e, TAG_OPAQUE, t, CVT_WRITE) : refuse(e, FLAW_CYCLIC);
}

static bool put_nested(encoder *e, term_t t, bool is_list, unsigned depth) {
  if (depth == SUSPECT_DEPTH && !PL_is_acyclic(t)) return refuse(e, FLAW_CYCLIC);
  if (depth > MAX_DEPTH) return refuse(e, FLAW_DEEP);
  return is_list ? put_list(e, t, depth + 1) : put_compound(e, t, depth + 1);
}

static bool put_term(encoder *e, term_t t, unsigned depth) {
  if (e->message->exhausted || e->message->length > MAX_BYTES) return refuse(e, FLAW_LARGE);
  if (++e->terms % TERMS_PER_CHECK == 0 && PL_handle_signals() < 0) return false;
  switch (PL_term_type(t)) {
  case PL_VARIABLE: return put_variable(e, t);
  case PL_ATOM: return put_text(e, TAG_ATOM, t, CVT_ATOM);
  case PL_NIL: put_u8(e->message, TAG_NIL); return true;
  case PL_INTEGER: return put_integer(e, t);
  case PL_RATIONAL: return put_text(e, TAG_NUMBER, t, CVT_RATIONAL);
  case PL_FLOAT: return put_float(e, t);
  case PL_STRING: return put_text(e, TAG_STRING, t, CVT_STRING);
  case PL_LIST_PAIR: return put_nested(e, t, true, depth);
  case PL_TERM: return put_nested(e, t, false, depth);
  default: return put_opaque(e, t);
  }
}

// Writes FLAW_NONE and the terms, or only what is wrong with them, which Go
// puts into words.
bool put_terms(bmlp_message *message, term_t first, size_t count) {
  encoder e = {.message = message};
  size_t start = message->length;
  fid_t frame = PL_open_foreign_frame();
  if (!frame) return false;
  put_u8(message, FLAW_NONE);
  bool ok = true;
  for (size_t i = 0; ok && i < count; i++) ok = put_term(&e, first + i, 0);
  if (!ok && e.flaw == FLAW_NONE) { // The exception undoes the numbering.
    PL_close_foreign_frame(frame);
    return false;
  }
  PL_discard_foreign_frame(frame);
  if (e.flaw != FLAW_NONE) {
    message->length = start;
    message->exhausted = false;
    put_u8(message, e.flaw);
  }
  return true;
}
