// A call of one of the library's predicates: its first answer, the others on
// backtracking, and a cut.
//
// A choice point holds either tuples or the number of a stream of solutions.
// The second is told apart by the lowest bit that Prolog leaves to us.

#include "host.h"

#define STREAM_BIT 4

static bool is_fact_test[MAX_PREDICATES];

void set_fact_test(uint32_t predicate) { is_fact_test[predicate] = true; }

static void *stream_context(uint32_t id) { return (void *)((uintptr_t)id << 3 | STREAM_BIT); }
static bool is_stream(const void *context) { return (uintptr_t)context & STREAM_BIT; }
static uint32_t stream_id(const void *context) { return (uint32_t)((uintptr_t)context >> 3); }

static foreign_t yield_tuple(tuples *t, term_t arguments) {
  bool ok = unify_next_tuple(t, arguments);
  if (ok && has_more_tuples(t)) PL_retry_address(t);
  close_tuples(t);
  return ok;
}

static bool unify_solution(const reply *r, term_t arguments) {
  term_t value = r->terms;
  for (uint32_t mask = r->mask; mask != 0; mask &= mask - 1)
    if (!PL_unify(arguments + __builtin_ctz(mask), value++)) return false;
  return true;
}

static bool next_solution(bmlp_message *message, reply *r, uint32_t id) {
  if (PL_handle_signals() < 0) {
    release_later(id);
    return false;
  }
  begin_request(message, DO_NEXT, id);
  return exchange(message, r) && r->status == IS_SOLUTION;
}

// Yields the first solution, from that in `r` on, that fits the arguments.
static foreign_t yield_solution(bmlp_message *message, reply *r, term_t arguments) {
  while (r->id != 0) {
    fid_t frame = PL_open_foreign_frame();
    if (frame && unify_solution(r, arguments)) {
      PL_close_foreign_frame(frame);
      PL_retry_address(stream_context(r->id));
    }
    if (PL_exception(0)) {
      release_later(r->id);
      return false;
    }
    PL_discard_foreign_frame(frame);
    if (!next_solution(message, r, r->id)) return false;
  }
  return unify_solution(r, arguments);
}

static foreign_t yield_facts(tuples *t, const reply *r, term_t arguments) {
  bool ok = unify_facts(t, r->terms, arguments + __builtin_ctz(r->mask));
  close_tuples(t);
  return ok;
}

static foreign_t first_answer(bmlp_message *message, uint32_t predicate, term_t arguments, int arity) {
  reply r;
  begin_request(message, DO_CALL, predicate);
  if (!put_terms(message, arguments, arity) || !exchange(message, &r) || r.status == IS_FAILURE) return false;
  if (r.status == IS_SOLUTION) return yield_solution(message, &r, arguments);
  tuples *t = open_tuples(message, r.id);
  if (!t) return false;
  return r.status == IS_FACTS ? yield_facts(t, &r, arguments) : yield_tuple(t, arguments);
}

// With no context this is the first call; with one, the next solution of a stream.
static foreign_t ask_go(void *context, uint32_t predicate, term_t arguments, int arity) {
  bmlp_message message;
  reply r;
  foreign_t result = false;
  message_init(&message);
  if (!context)
    result = first_answer(&message, predicate, arguments, arity);
  else if (next_solution(&message, &r, stream_id(context)))
    result = yield_solution(&message, &r, arguments);
  message_free(&message);
  return result;
}

foreign_t call_predicate(uint32_t predicate, term_t arguments, int arity, control_t control) {
  int port = PL_foreign_control(control);
  if (port == PL_FIRST_CALL) {
    enum verdict verdict = is_fact_test[predicate] ? test_fact(arguments) : UNDECIDED;
    return verdict == UNDECIDED ? ask_go(NULL, predicate, arguments, arity) : verdict == HOLDS;
  }
  void *context = PL_foreign_context_address(control);
  if (port == PL_REDO)
    return is_stream(context) ? ask_go(context, predicate, arguments, arity) : yield_tuple(context, arguments);
  if (is_stream(context))
    release_later(stream_id(context));
  else
    close_tuples(context);
  return true;
}
