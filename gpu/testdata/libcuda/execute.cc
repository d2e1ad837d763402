// Groups run one after another. The items of a group are coroutines, each of
// which runs until it must wait for its warp or its group.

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

enum Wait { for_warp, for_group, for_next_group };
static void wait(Wait);

// Returns what each lane of the warp has brought, which lasts until the next wait.
template <typename T> static const T *exchange(const T &mine) {
  static T brought[32];
  wait(for_warp);
  brought[item % 32] = mine;
  wait(for_warp);
  return brought;
}

static u32 ballot(bool mine) {
  const bool *votes = exchange(mine);
  u32 lanes = 0;
  for (u32 lane = 0; lane < 32; lane++) lanes |= (u32)votes[lane] << lane;
  return lanes;
}

struct Fragments {
  u32 a[4], b[2];
};

// mma.m16n8k256.and.popc. Four lanes hold two rows of a and a column of b.
static void count_common(u32 *c, const Fragments &mine) {
  const Fragments *all = exchange(mine);
  for (u32 n = 0; n < 4; n++) {
    const Fragments *row = all + item % 32 / 4 * 4, *column = all + 4 * (item % 4 * 2 + n % 2);
    for (u32 i = 0; i < 8; i++) c[n] += __builtin_popcount(row[i / 2].a[n / 2 + i % 2 * 2] & column[i / 2].b[i % 2]);
  }
}

// The words of portability.h.
#define KERNEL static void
#define FUNCTION static inline
#define GLOBAL
#define LOCAL static
#define IN_LOCAL
#define UNROLL _Pragma("GCC unroll 16")
#define ITEM item
#define GROUP group
#define BARRIER() wait(for_group)
#define HIGHEST_BIT(x) (63 - (u32)__builtin_clzll(x))
#define ATOMIC_OR(p, x) (*(p) |= (x))
#define ATOMIC_MAX(p, x) (*(p) = *(p) > (x) ? *(p) : (x))
#define GROUPS_AT_ONCE(n)
#define BALLOT(x) ballot(x)
#define COUNT_COMMON(c, a, b0, b1) count_common(c, {{a[0], a[1], a[2], a[3]}, {b0, b1}})

#include "bits.h"
#include "kernels.cl"
#include "tensor.cu"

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
                                   ENTRY(absorb), ENTRY(advance),
                                   ENTRY(panel_of_rows), ENTRY(panel_of_columns), ENTRY(multiply_panels)};
  for (const Kernel &kernel : kernels)
    if (strcmp(kernel.name, name) == 0) return &kernel;
  return nullptr;
}

static struct Coroutine {
  bool started;
  Wait waits;
  jmp_buf place;
  alignas(64) char stack[32 << 10];
} coroutines[GROUP_SIZE];

static jmp_buf scheduler;
static const Kernel *running;
static const u64 *running_arguments;

static void wait(Wait what) {
  coroutines[item].waits = what;
  if (!_setjmp(coroutines[item].place)) _longjmp(scheduler, 1);
}

static void item_loop() {
  for (;;) {
    running->run_item(running_arguments);
    wait(for_next_group);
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

static bool all_wait_alike(u32 first, u32 count) {
  for (u32 i = first; i < first + count; i++)
    if (coroutines[i].waits != coroutines[first].waits) return false;
  return true;
}

// Runs a warp until it waits for more than itself.
static bool run_warp(u32 first) {
  do {
    for (item = first; item < first + 32; item++) resume_item();
    if (!all_wait_alike(first, 32)) return false;
  } while (coroutines[first].waits == for_warp);
  return true;
}

bool execute(const Kernel &kernel, unsigned groups, const u64 *arguments) {
  running = &kernel;
  running_arguments = arguments;
  for (group = 0; group < groups; group++) {
    do {
      for (u32 first = 0; first < GROUP_SIZE; first += 32)
        if (!run_warp(first)) return false;
      if (!all_wait_alike(0, GROUP_SIZE)) return false;
    } while (coroutines[0].waits == for_group);
  }
  return true;
}
