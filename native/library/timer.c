#include "timer.h"
#include "libc.h"
#include "pacer.h"
#include "restart.h"
#include "sink.h"
#include "walk.h"
#include <sched.h>
#include <sys/prctl.h>
#include <ucontext.h>

// Tells our timers from the program's, in the upper half of the signal's value.
#define OUR_TIMER 0x686f7464ull

// The interrupted thread may have little stack left, so the handler borrows one of these.
static struct workspace {
  bool taken;
  struct sample_record sample;
  char page[WINDOW_PAGE];
} workspaces[64];

struct sigaction timer_displaced;

static void take_sample(struct sink *sink, struct workspace *workspace, pid_t tid, uint64_t cpu,
                        const struct beat *beat, const mcontext_t *registers) {
  struct sample_record *sample = &workspace->sample;
  struct window window = {.page = workspace->page};
  sample->header = make_record(RECORD_SAMPLE, getpid(), tid, now(), cpu);
  sample->header.flags = SAMPLE_CLOCK;
  sample->cpu = sched_getcpu();
  sample->count = 0;
  prctl(PR_GET_NAME, sample->comm);
#ifdef __x86_64__
  uint64_t pc = (uint64_t)registers->gregs[REG_RIP], fp = (uint64_t)registers->gregs[REG_RBP];
  struct leaf leaf = {.sp = (uint64_t)registers->gregs[REG_RSP]};
#else
  uint64_t pc = registers->pc, fp = registers->regs[29];
  struct leaf leaf = {registers->sp, registers->regs[30]};
#endif
  // The part of the thread's own stack that is in use cannot fault, so it needs no copy.
  if (leaf.sp >= beat->stack.low && leaf.sp < beat->stack.high) {
    window.start = leaf.sp;
    window.bytes = (const char *)(uintptr_t)leaf.sp;
    window.size = beat->stack.high - leaf.sp;
  }
  add_entry(sample, pc);
  add_hints(sample, &window, fp, &leaf);
  add_callers(sample, &window, fp);
  end_sample(sample);
  sink_add_sample(sink, &sample->header, beat->goes_on);
}

static void pass_on(int signal, siginfo_t *info, void *context) {
  struct sigaction action = timer_displaced;
  if (action.sa_handler == SIG_DFL || action.sa_handler == SIG_IGN) return;
  if (action.sa_flags & SA_RESETHAND) timer_displaced = (struct sigaction){.sa_handler = SIG_DFL};
  if (action.sa_flags & SA_SIGINFO) action.sa_sigaction(signal, info, context);
  else action.sa_handler(signal);
}

static void on_signal(int signal, siginfo_t *info, void *context) {
  uint64_t value = (uintptr_t)info->si_value.sival_ptr;
  bool paced = info->si_code == SI_QUEUE;
  if ((!paced && info->si_code != SI_TIMER) || value >> 32 != OUR_TIMER) return pass_on(signal, info, context);
  // A handler of the program's that jumped out of ours would leave the sink held for ever.
  uint64_t all = ~0ull;
  syscall(SYS_rt_sigprocmask, SIG_BLOCK, &all, NULL, sizeof all);
  int saved_errno = errno;
  mcontext_t *registers = &((ucontext_t *)context)->uc_mcontext;
  pid_t tid = current_tid();
  uint64_t cpu = read_clock(CLOCK_THREAD_CPUTIME_ID);
  if (paced) restart_interrupted_call(registers, false);
  struct beat beat = paced ? (struct beat){.takes_sample = true} : pacer_hear(info->si_timerid, tid, cpu, registers);
  errno = saved_errno;
  struct sink *sink = sink_hold((int)value);
  if (!sink) return;
  // With none free the sample is skipped, and its time goes to the thread's next one.
  for (size_t at = 0; beat.takes_sample && at < COUNT(workspaces); at++) {
    if (__atomic_exchange_n(&workspaces[at].taken, true, __ATOMIC_ACQUIRE)) continue;
    take_sample(sink, &workspaces[at], tid, cpu, &beat, registers);
    __atomic_store_n(&workspaces[at].taken, false, __ATOMIC_RELEASE);
    break;
  }
  if (!beat.goes_on) sink_flush(sink);
  sink_note_mappings(sink, false);
  sink_release(sink);
  errno = saved_errno;
}

int timer_install(void) {
  struct sigaction ours = {.sa_sigaction = on_signal, .sa_flags = SA_SIGINFO | SA_RESTART | SA_ONSTACK}, old;
  if (LIBC(sigaction)(TIMER_SIGNAL, &ours, &old) != 0) return -errno;
  if (old.sa_sigaction != on_signal) timer_displaced = old;
  return 0;
}

int timer_make(clockid_t clock, pid_t tid, int token) {
  // The kernel's struct sigevent; libcs disagree on how to name the thread field.
  struct {
    uint64_t value;
    int signal, notify, tid, padding[11];
  } event = {OUR_TIMER << 32 | (uint32_t)token, TIMER_SIGNAL, SIGEV_THREAD_ID, tid, {0}};
  int id;
  return syscall(SYS_timer_create, clock, &event, &id) == 0 ? id : -errno;
}

int timer_arm(pid_t tid, int token, uint32_t frequency) {
  int id = timer_make(thread_clock(tid), tid, token);
  if (id < 0) return id;
  int status = timer_set(id, SECOND / frequency, SECOND / frequency);
  if (status == 0) return id;
  timer_disarm(id);
  return status;
}

int timer_set(int id, uint64_t first, uint64_t period) {
  struct itimerspec times = {.it_interval = to_timespec(period), .it_value = to_timespec(first)};
  return syscall(SYS_timer_settime, id, 0, &times, NULL) == 0 ? 0 : -errno;
}

siginfo_t timer_signal(int token) {
  siginfo_t info = {.si_signo = TIMER_SIGNAL, .si_code = SI_QUEUE};
  info.si_value.sival_ptr = (void *)(uintptr_t)(OUR_TIMER << 32 | (uint32_t)token);
  return info;
}

void timer_disarm(int id) { syscall(SYS_timer_delete, id); }
