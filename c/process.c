// Two runtimes in one process: signals, fork, and waiting for Go.
//
// Prolog installs its signal handlers without SA_ONSTACK, and one that ran on
// a goroutine's small stack would overwrite the heap. So no thread takes such a
// signal while it runs Go code: Go's own threads are born with them blocked,
// and a Prolog thread blocks them while it calls Go.

#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <time.h>

#include "host.h"

#define POLL_NANOSECONDS 10000000
#define SIGNAL_STACK_BYTES (64 * 1024)

static sigset_t prolog_signals, mask_before_loading, on_stack_before_loading;
static struct rlimit files_before_loading;
static struct sigaction prolog_on_fault;
static bool forked;
static pthread_key_t own_signal_stack;

// Go passes a fault in other code on with every signal blocked. When the C stack
// overflows, Prolog's handler jumps out, and so would leave them blocked for good.
static void pass_fault_on(int number, siginfo_t *info, void *context) {
  pthread_sigmask(SIG_SETMASK, &((ucontext_t *)context)->uc_sigmask, NULL);
  if (prolog_on_fault.sa_flags & SA_SIGINFO)
    prolog_on_fault.sa_sigaction(number, info, context);
  else
    prolog_on_fault.sa_handler(number);
}

static void stand_between_go_and_fault_handler(void) {
  if (sigaction(SIGSEGV, NULL, &prolog_on_fault) != 0) return;
  if (prolog_on_fault.sa_handler == SIG_DFL || prolog_on_fault.sa_handler == SIG_IGN) return;
  struct sigaction action = prolog_on_fault;
  action.sa_flags |= SA_SIGINFO;
  action.sa_sigaction = pass_fault_on;
  sigaction(SIGSEGV, &action, NULL);
}

static bool reaches_go(int number) {
#ifdef __ELF__
  return number == SIGCHLD || number == SIGPROF;
#else // Only ELF orders constructors across object files.
  return true;
#endif
}

static bool is_on_signal_stack(int number) {
  struct sigaction action;
  return sigaction(number, NULL, &action) == 0 && (action.sa_flags & SA_ONSTACK);
}

static void set_on_signal_stack(int number, bool is_on) {
  struct sigaction action;
  if (sigaction(number, NULL, &action) != 0 || !!(action.sa_flags & SA_ONSTACK) == is_on) return;
  if (action.sa_handler == SIG_DFL || action.sa_handler == SIG_IGN) return;
  action.sa_flags ^= SA_ONSTACK;
  sigaction(number, &action, NULL);
}

// Runs before Go's constructor, whose thread hands its mask to all the others.
__attribute__((constructor(101))) static void prepare_for_go(void) {
  static const int go_signals[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGABRT, SIGSYS, SIGURG};
  sigfillset(&prolog_signals);
  for (size_t i = 0; i < sizeof go_signals / sizeof *go_signals; i++) sigdelset(&prolog_signals, go_signals[i]);
  pthread_sigmask(SIG_BLOCK, &prolog_signals, &mask_before_loading);
#ifdef __ELF__ // Elsewhere Go may have started already.
  stand_between_go_and_fault_handler();
  getrlimit(RLIMIT_NOFILE, &files_before_loading);
  for (int number = 1; number < NSIG; number++)
    if (is_on_signal_stack(number)) sigaddset(&on_stack_before_loading, number);
#endif
}

void undo_go_start(void) {
  if (files_before_loading.rlim_cur > 0) setrlimit(RLIMIT_NOFILE, &files_before_loading);
  files_before_loading.rlim_cur = 0;
  for (int number = 1; number < NSIG; number++)
    if (sigismember(&prolog_signals, number) == 1 && !reaches_go(number) && !sigismember(&on_stack_before_loading, number))
      set_on_signal_stack(number, false);
}

// For each engine that a thread creates, Prolog gives the thread a new signal stack, and leaves that
// in place when it frees it. The next signal would overwrite the heap, so each thread gets one that lasts.
bool keep_signal_stack(void) {
  void *memory = pthread_getspecific(own_signal_stack);
  if (!memory && (!(memory = malloc(SIGNAL_STACK_BYTES)) || pthread_setspecific(own_signal_stack, memory) != 0)) {
    free(memory);
    return false;
  }
  sigaltstack(&(stack_t){.ss_sp = memory, .ss_size = SIGNAL_STACK_BYTES}, NULL);
  return true;
}

static void free_signal_stack(void *memory) {
  if (sigaltstack(&(stack_t){.ss_flags = SS_DISABLE, .ss_size = SIGNAL_STACK_BYTES}, NULL) == 0) free(memory);
}

static void note_fork(void) { forked = true; }

void process_init(void) {
  pthread_sigmask(SIG_SETMASK, &mask_before_loading, NULL);
  pthread_atfork(NULL, NULL, note_fork);
  pthread_key_create(&own_signal_stack, free_signal_stack);
}

bool is_forked(void) { return forked; }

void cross(bmlp_message *message) {
  if (!pthread_getspecific(own_signal_stack) && !keep_signal_stack()) { // The thread is older than the library.
    message->exhausted = true;
    return;
  }
  sigset_t mask;
  pthread_sigmask(SIG_BLOCK, &prolog_signals, &mask);
  bmlp_exchange(message);
  pthread_sigmask(SIG_SETMASK, &mask, NULL);
}

// Adds SA_ONSTACK to the handlers of the signals that may reach Go's threads despite the mask.
void guard_signal_handlers(void) {
  for (int number = 1; number < NSIG; number++)
    if (reaches_go(number)) set_on_signal_stack(number, true);
}

static struct {
  pthread_mutex_t lock;
  pthread_cond_t changed;
  uint64_t count;
} news = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, 0};

void bmlp_wake(void) {
  pthread_mutex_lock(&news.lock);
  news.count++;
  pthread_mutex_unlock(&news.lock);
  pthread_cond_broadcast(&news.changed);
}

uint64_t news_count(void) {
  pthread_mutex_lock(&news.lock);
  uint64_t count = news.count;
  pthread_mutex_unlock(&news.lock);
  return count;
}

// Returns when there is news since `seen`, or it is time to handle signals.
void await_news(uint64_t seen) {
  struct timespec deadline;
  clock_gettime(CLOCK_REALTIME, &deadline);
  deadline.tv_nsec += POLL_NANOSECONDS;
  deadline.tv_sec += deadline.tv_nsec / 1000000000;
  deadline.tv_nsec %= 1000000000;
  pthread_mutex_lock(&news.lock);
  if (news.count == seen) pthread_cond_timedwait(&news.changed, &news.lock, &deadline);
  pthread_mutex_unlock(&news.lock);
}
