// Groups run one after another. The items of a group are coroutines, each of
// which runs until its next barrier.

#undef _FORTIFY_SOURCE // which forbids a longjmp to another stack

#include "execute.h"

#include <csetjmp>
#include <cstring>
#include <type_traits>
#include <ucontext.h>
#include <utility>

typedef uint64_t u64;
typedef uint32_t u32;

static u32 item, group;
static void barrier();

// The words of portability.h.
#define KERNEL static void
#define FUNCTION static inline
#define GLOBAL
#define LOCAL static
#define UNROLL _Pragma("GCC unroll 16")
#define ITEM item
#define GROUP group
#define BARRIER() barrier()
#define HIGHEST_BIT(x) (63 - (u32)__builtin_clzll(x))
#define ATOMIC_OR(p, x) (*(p) |= (x))
#define ATOMIC_MAX(p, x) (*(p) = *(p) > (x) ? *(p) : (x))

#include "kernels.cl"

const unsigned group_size = GROUP_SIZE;

template <auto body> struct Entry;

template <typename... Args, void (*body)(Args...)> struct Entry<body> {
  template <size_t... i> static void call(const u64 *arguments, std::index_sequence<i...>) {
    body((Args)arguments[i]...);
  }
  static void run_item(const u64 *arguments) { call(arguments, std::index_sequence_for<Args...>()); }
  static Kernel named(const char *name) {
    static_assert(((sizeof(Args) == 8) && ...), "gorgonia.org/cu copies 8 bytes of each argument");
    return {name, (std::is_pointer_v<Args> + ...), sizeof...(Args), run_item};
  }
};

#define ENTRY(name) Entry<name>::named(#name)

const Kernel *find_kernel(const char *name) {
  static const Kernel kernels[] = {ENTRY(clear),  ENTRY(combine),   ENTRY(negate),   ENTRY(add_identity),
                                   ENTRY(outer),  ENTRY(transpose), ENTRY(multiply), ENTRY(multiply_vector),
                                   ENTRY(absorb), ENTRY(advance)};
  for (const Kernel &kernel : kernels)
    if (strcmp(kernel.name, name) == 0) return &kernel;
  return nullptr;
}

static struct Coroutine {
  bool started;
  jmp_buf place;
  alignas(64) char stack[32 << 10];
} coroutines[GROUP_SIZE];

static jmp_buf scheduler;
static const Kernel *running;
static const u64 *running_arguments;
static unsigned finished;

static void barrier() {
  if (!_setjmp(coroutines[item].place)) _longjmp(scheduler, 1);
}

static void item_loop() {
  for (;;) {
    running->run_item(running_arguments);
    finished++;
    barrier();
  }
}

// A context makes the stack, and jumps do the rest: they need no system call.
__attribute__((noinline)) static void resume_item() {
  if (_setjmp(scheduler)) return;
  Coroutine &coroutine = coroutines[item];
  if (coroutine.started) _longjmp(coroutine.place, 1);
  coroutine.started = true;
  static ucontext_t context;
  getcontext(&context);
  context.uc_stack.ss_sp = coroutine.stack;
  context.uc_stack.ss_size = sizeof coroutine.stack;
  makecontext(&context, item_loop, 0);
  setcontext(&context);
}

bool execute(const Kernel &kernel, unsigned groups, const u64 *arguments) {
  running = &kernel;
  running_arguments = arguments;
  for (group = 0; group < groups; group++) {
    for (finished = 0; finished == 0;)
      for (item = 0; item < GROUP_SIZE; item++) resume_item();
    if (finished != GROUP_SIZE) return false;
  }
  return true;
}
