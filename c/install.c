// Makes Go's table of predicates into foreign predicates.

#include <pthread.h>

#include "host.h"

// Prolog passes a foreign function no closure, so each predicate needs its own.
#define ENTRY(n)                                                           \
  static foreign_t entry_##n(term_t arguments, int arity, control_t control) { \
    return call_predicate(0##n, arguments, arity, control);                \
  }
#define ADDRESS(n) entry_##n,
#define EIGHT(F, n) F(n##0) F(n##1) F(n##2) F(n##3) F(n##4) F(n##5) F(n##6) F(n##7)
#define SIXTY_FOUR(F, n) \
  EIGHT(F, n##0) EIGHT(F, n##1) EIGHT(F, n##2) EIGHT(F, n##3) EIGHT(F, n##4) EIGHT(F, n##5) EIGHT(F, n##6) EIGHT(F, n##7)

SIXTY_FOUR(ENTRY, 0)
SIXTY_FOUR(ENTRY, 1)

static foreign_t (*const entries[MAX_PREDICATES])(term_t, int, control_t) = {SIXTY_FOUR(ADDRESS, 0) SIXTY_FOUR(ADDRESS, 1)};

// built_for(-Version): the version of Prolog whose headers were compiled in.
static foreign_t built_for(term_t version) { return PL_unify_integer(version, PLVERSION); }

// start(+WorkerFolder, -List): List has a predicate(Number, Module, Name, Arity, Enumerates) for each.
static foreign_t start(term_t worker_folder, term_t list) {
  bmlp_message message;
  reply r;
  message_init(&message);
  begin_request(&message, DO_START, 0);
  bool ok = put_terms(&message, worker_folder, 1) && exchange(&message, &r) && PL_unify(list, r.terms);
  message_free(&message);
  undo_go_start();
  return ok;
}

// guard_signals: for after Prolog has installed a handler.
static foreign_t guard_signals(void) {
  guard_signal_handlers();
  return true;
}

// keep_signal_stack: for after Prolog has started a thread or an engine.
static foreign_t keep_stack(void) { return keep_signal_stack() || PL_resource_error("memory"); }

// define(+Number, +Module, +Name, +Arity, +Enumerates)
static foreign_t define(term_t number, term_t module, term_t name, term_t arity, term_t enumerates) {
  size_t n;
  char *module_text, *name_text;
  int count, nondeterministic;
  if (!PL_get_size_ex(number, &n) || !PL_get_atom_chars(module, &module_text) ||
      !PL_get_atom_chars(name, &name_text) || !PL_get_integer_ex(arity, &count) ||
      !PL_get_bool_ex(enumerates, &nondeterministic))
    return false;
  if (n >= MAX_PREDICATES) return PL_representation_error("bmlp_predicates");
  if (count == 3 && strcmp(name_text, "lm_member") == 0) set_fact_test((uint32_t)n);
  int flags = PL_FA_VARARGS | (nondeterministic ? PL_FA_NONDETERMINISTIC : 0);
  return PL_register_foreign_in_module(module_text, name_text, count, (pl_function_t)entries[n], flags);
}

static void init(void) {
  process_init();
  handles_init();
  encode_init();
  exchange_init();
  gates_init();
}

install_t install_bmlp(void) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, init);
  install_views();
  install_gates();
  PL_register_foreign_in_module("bmlp_native", "built_for", 1, (pl_function_t)built_for, 0);
  PL_register_foreign_in_module("bmlp_native", "start", 2, (pl_function_t)start, 0);
  PL_register_foreign_in_module("bmlp_native", "guard_signals", 0, (pl_function_t)guard_signals, 0);
  PL_register_foreign_in_module("bmlp_native", "keep_signal_stack", 0, (pl_function_t)keep_stack, 0);
  PL_register_foreign_in_module("bmlp_native", "define", 5, (pl_function_t)define, 0);
}
