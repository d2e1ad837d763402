// The check that every call to a predicate of bmlp_table/1 makes. Each thread
// has a gate for each predicate. Prolog opens it once the tables are known to
// be fresh, and anything that could make them stale closes every gate at once,
// by advancing a clock.
//
// The listener of a dynamic predicate has a gate too. While that is open, nobody
// has looked at the thread's last changes, so further ones need no report.

#include <pthread.h>
#include <stdlib.h>

#include "host.h"

#define CHANGES_BEFORE_MUTING 32

typedef struct gate {
  uint64_t opened; // the time on the clock
  int thread;      // Prolog's, as engines take turns on one of the system's
  bool suffices;   // Prolog has nothing more to check
  int group;       // 0 if tabling answers every call
  bool waits;      // matrices do not answer the group yet
  atom_t verdict;
  size_t arity;
  const view *view; // or NULL; whoever frees it has advanced the clock first
  uint64_t counted; // the time at which a listener's changes were
  unsigned changes;
} gate;

// What a thread is filling: no tables, those of the group with this number, or those of every group that waits.
enum { NOTHING = 0, ALL = -1 };

typedef struct gates {
  int filling;
  size_t length;
  gate at[];
} gates;

static atomic_uint_fast64_t clock_time = 1;
static pthread_key_t own_gates;
static atom_t only_row, tabling;

static const gate *find_open(const gates *own, size_t number, int thread) {
  const gate *g = own && number < own->length ? &own->at[number] : NULL;
  return g && g->opened == clock_time && g->thread == thread ? g : NULL;
}

static bool is_inside(const gates *own, const gate *g) {
  return own->filling == ALL ? g->waits : own->filling != NOTHING && own->filling == g->group;
}

// Only Prolog can search a partly bound argument for attributed variables quickly.
static bool has_plain_arguments(term_t head, size_t arity, term_t argument) {
  for (size_t i = 1; i <= arity; i++) {
    _PL_get_arg_sz(i, head, argument);
    switch (PL_term_type(argument)) {
    case PL_VARIABLE:
      if (PL_is_attvar(argument)) return false;
      break;
    case PL_TERM:
    case PL_LIST_PAIR:
    case PL_DICT:
      if (!PL_is_ground(argument)) return false;
    }
  }
  return true;
}

// A view is of pairs, so a unary predicate has one row. Returns 0 unless the arguments are constants.
static atom_t ask_view(const view *v, term_t head, size_t arity, term_t argument) {
  simple_constant pair[2] = {{true, only_row}};
  for (size_t i = 1; i <= arity; i++) {
    _PL_get_arg_sz(i, head, argument);
    if (!get_simple_constant(argument, &pair[i + 1 - arity])) return 0;
  }
  return view_decide(v, pair[0], pair[1]);
}

// pass_gate(+Number, +Head, -Verdict, -Unchecked) fails if the gate is closed.
// Unchecked is left unbound unless Prolog has more to check.
static foreign_t pass_gate(term_t arguments, int count, control_t control) {
  int number;
  const gates *own = pthread_getspecific(own_gates);
  const gate *g = PL_get_integer(arguments, &number) ? find_open(own, (size_t)number, PL_thread_self()) : NULL;
  term_t head = arguments + 1, argument = g ? PL_new_term_ref() : 0;
  if (!argument) return false;
  size_t arity = g->arity;
  bool inside = is_inside(own, g);
  atom_t decided = g->view && !inside && arity <= 2 ? ask_view(g->view, head, arity, argument) : 0;
  bool is_checked = g->suffices && (decided || has_plain_arguments(head, arity, argument));
  return PL_unify_atom(arguments + 2, decided ? decided : inside ? tabling : g->verdict) &&
         (is_checked || PL_unify_bool(arguments + 3, true));
}

// Returns this thread's gates, with room for that of a number.
static gates *with_room(size_t number) {
  gates *own = pthread_getspecific(own_gates);
  if (own && number < own->length) return own;
  gates *larger = calloc(1, sizeof(gates) + 2 * (number + 1) * sizeof(gate));
  if (!larger || pthread_setspecific(own_gates, larger) != 0) {
    free(larger);
    (void)!PL_resource_error("memory");
    return NULL;
  }
  if (own) memcpy(larger, own, sizeof(gates) + own->length * sizeof(gate));
  free(own);
  larger->length = 2 * (number + 1);
  return larger;
}

// open_gate(+Number, +Time, +Verdict, +Suffices, +View, +Group, +Waits, +Arity). Time was read
// before the tables were checked, so a change since then leaves the gate closed.
static foreign_t open_gate(term_t arguments, int count, control_t control) {
  size_t number;
  int suffices, waits;
  gate g = {.thread = PL_thread_self(), .view = as_view(arguments + 4)};
  if (!PL_get_size_ex(arguments, &number) || !PL_get_uint64_ex(arguments + 1, &g.opened) ||
      !PL_get_atom_ex(arguments + 2, &g.verdict) || !PL_get_bool_ex(arguments + 3, &suffices) ||
      !PL_get_integer_ex(arguments + 5, &g.group) || !PL_get_bool_ex(arguments + 6, &waits) ||
      !PL_get_size_ex(arguments + 7, &g.arity))
    return false;
  g.suffices = suffices;
  g.waits = waits;
  gates *own = with_room(number);
  if (own) own->at[number] = g;
  return own != NULL;
}

// Passes an event on to changes.pl, unless the listener's gate is open. Its key ends in the number of that gate.
static bool pass_on(atom_t key, term_t action, term_t clause) {
  size_t number = strtoul(strrchr(PL_atom_chars(key), '_') + 1, NULL, 10);
  gates *own = with_room(number);
  if (!own || find_open(own, number, PL_thread_self())) return own != NULL;
  gate *g = &own->at[number];
  uint64_t now = clock_time;
  g->changes = g->counted == now ? g->changes + 1 : 1;
  g->counted = now;
  bool are_many = g->changes % CHANGES_BEFORE_MUTING == 0;
  int flags = PL_Q_NODEBUG | PL_Q_PASS_EXCEPTION;
  term_t t = PL_new_term_refs(4);
  return t && PL_put_uint64(t, number) && PL_put_atom(t + 1, key) && PL_put_term(t + 2, action) && PL_put_term(t + 3, clause) &&
         PL_call_predicate(NULL, flags, PL_predicate("on_change", 3, "bmlp_changes"), t + 1) &&
         (!are_many || PL_call_predicate(NULL, flags, PL_predicate("on_many_changes", 2, "bmlp_changes"), t));
}

// hear(+Key, +Action, +Clause)
static foreign_t hear(term_t key, term_t action, term_t clause) {
  atom_t atom;
  return PL_get_atom_ex(key, &atom) && pass_on(atom, action, clause);
}

static foreign_t hear_by_name(term_t arguments, int count, control_t control) {
  atom_t name;
  return PL_predicate_info(PL_foreign_context_predicate(control), &name, NULL, NULL) && pass_on(name, arguments, arguments + 1);
}

// define_listener(+Key) makes Key/2 do what hear(Key) does.
static foreign_t define_listener(term_t key) {
  char *name;
  return PL_get_chars(key, &name, CVT_ATOM | CVT_EXCEPTION) &&
         PL_register_foreign_in_module("bmlp_native", name, 2, (pl_function_t)hear_by_name, PL_FA_VARARGS);
}

// filling(-What) is 0, -1 or a group's number.
static foreign_t filling(term_t what) {
  const gates *own = pthread_getspecific(own_gates);
  return PL_unify_integer(what, own ? own->filling : NOTHING);
}

// set_filling(+What)
static foreign_t set_filling(term_t what) {
  gates *own = with_room(0);
  return own && PL_get_integer_ex(what, &own->filling);
}

// gate_time(-Time)
static foreign_t gate_time(term_t time) { return PL_unify_uint64(time, clock_time); }

static foreign_t close_gates(void) {
  clock_time++;
  return true;
}

// A thread's number is used again after it.
static void on_thread_exit(void *unused) { clock_time++; }

void gates_init(void) {
  pthread_key_create(&own_gates, free);
  tabling = PL_new_atom("tabling");
  only_row = PL_new_atom("row");
  PL_thread_at_exit(on_thread_exit, NULL, true);
}

void install_gates(void) {
  PL_register_foreign_in_module("bmlp_native", "hear", 3, (pl_function_t)hear, 0);
  PL_register_foreign_in_module("bmlp_native", "define_listener", 1, (pl_function_t)define_listener, 0);
  PL_register_foreign_in_module("bmlp_native", "pass_gate", 4, (pl_function_t)pass_gate, PL_FA_VARARGS);
  PL_register_foreign_in_module("bmlp_native", "open_gate", 8, (pl_function_t)open_gate, PL_FA_VARARGS);
  PL_register_foreign_in_module("bmlp_native", "filling", 1, (pl_function_t)filling, 0);
  PL_register_foreign_in_module("bmlp_native", "set_filling", 1, (pl_function_t)set_filling, 0);
  PL_register_foreign_in_module("bmlp_native", "gate_time", 1, (pl_function_t)gate_time, 0);
  PL_register_foreign_in_module("bmlp_native", "close_gates", 0, (pl_function_t)close_gates, 0);
}
