#include "pacer.h"
#include "addons.h"
#include "libc.h"
#include "proc.h"
#include "restart.h"
#include "timer.h"
#include <linux/futex.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/utsname.h>

#define MAX_TARGETS 1024
// After running for this many nanoseconds, a thread has left the system call in which it slept.
#define AWAKE 10000
#define USUAL_STACK (8 << 20)
#define SHORTEST_PERIOD 100000
// A thread that has not run for this long is left to its CPU timer alone. That is true of most of Node's threads.
#define IDLE (20 * MS)
// A thread that is found working this many times in a row gets wall-clock timers, and so paces itself.
#define STEADY 8

// A RESTING thread has only its CPU timer. The pacer signals a WATCHED one. A SELF_PACED one has wall-clock timers.
// Only the pacer changes a WATCHED target, and only the thread's signal handler changes the others.
enum state { UNUSED, RESTING, WATCHED, SELF_PACED };

struct target {
  enum state state;
  pid_t tid;
  int timer, token, streak;
  int wall_timers[2];
  struct stack_bounds stack;
  uint64_t period;
  uint64_t seen, due;        // on its CPU clock: the last look, and the next sample
  uint64_t active;           // the time of the last look that found it had run
  uint64_t blocks, preempts; // how often it had left its core, when last asked
};

// A handler searches these with no lock, so a target never moves.
static struct target targets[MAX_TARGETS];
static size_t slots, count;
static int stopping, wakings;
static pthread_t thread;
// The pacer takes only `targets_lock`, so it can be joined while `thread_lock` is held.
static pthread_mutex_t targets_lock = PTHREAD_MUTEX_INITIALIZER, thread_lock = PTHREAD_MUTEX_INITIALIZER;
static struct pacer_cost own_cost, *shared_cost;

static uint64_t field(const char *status, const char *name) {
  const char *at = strstr(status, name);
  return at ? (uint64_t)strtol(at + strlen(name), NULL, 10) : 0;
}

// Whether a thread that is off its core was preempted while working. A thread that was just woken and is waiting for
// a core does not count, because it is still inside its blocking call.
static bool was_preempted(struct target *target) {
  static char status[8192];
  if (!read_thread_file(getpid(), target->tid, "status", status, sizeof status)) return false;
  uint64_t blocks = field(status, "\nvoluntary_ctxt_switches:"), preempts = field(status, "\nnonvoluntary_ctxt_switches:");
  bool in_mid_work = blocks == target->blocks || preempts != target->preempts;
  target->blocks = blocks;
  target->preempts = preempts;
  return in_mid_work && strstr(status, "\nState:\tR");
}

// A signal would interrupt a blocking call, so the thread's clock is read as the last step before one is sent.
static bool is_at_work(struct target *target, uint64_t cpu) {
  clockid_t clock = thread_clock(target->tid);
  uint64_t latest = read_clock(clock);
  if (latest == cpu) return was_preempted(target) && read_clock(clock) == cpu;
  for (uint64_t before = cpu; latest > before; latest = read_clock(clock)) {
    if (latest - cpu >= AWAKE) return true;
    before = latest;
  }
  return false;
}

static enum state state_of(const struct target *target) { return __atomic_load_n(&target->state, __ATOMIC_ACQUIRE); }
static void set_state(struct target *target, enum state state) { __atomic_store_n(&target->state, state, __ATOMIC_RELEASE); }

static bool is_due(const struct target *target, uint64_t cpu) { return cpu + target->period / 2 >= target->due; }

static void count_sample(struct target *target, uint64_t cpu) {
  target->due = target->due + target->period > cpu ? target->due + target->period : cpu;
}

// Two timers fire alternately. The kernel then programs the hardware once for each signal rather than twice, which in
// a virtual machine saves a fifth of a sample's cost.
static void set_wall_timers(const struct target *target, uint64_t period) {
  timer_set(target->wall_timers[1], 2 * period, 2 * period);
  timer_set(target->wall_timers[0], period, 2 * period);
}

static void let_pace_itself(struct target *target) {
  for (int *timer = target->wall_timers; timer < target->wall_timers + 2; timer++) {
    if (*timer < 0 && (*timer = timer_make(CLOCK_MONOTONIC, target->tid, target->token)) < 0) return;
  }
  timer_set(target->timer, 0, 0);
  // The handler stops the wall timers only in the SELF_PACED state. Starting them first ensures that its stop comes
  // last.
  set_wall_timers(target, target->period);
  set_state(target, SELF_PACED);
}

static void look_at(struct target *target, uint64_t time, bool may_pace_itself) {
  uint64_t cpu = read_clock(thread_clock(target->tid));
  if (cpu < target->seen + AWAKE) {
    // It may be waiting for a core that it shares, and then it has not blocked.
    if (may_pace_itself && target->streak > 0 && !was_preempted(target)) target->streak = 0;
    if (time <= target->active + IDLE) return;
    set_state(target, RESTING);
    // The first tick that finds the thread working wakes the pacer again.
    timer_set(target->timer, AWAKE, target->period);
    return;
  }
  target->seen = cpu;
  target->active = time;
  if (!is_due(target, cpu)) return;
  siginfo_t signal = timer_signal(target->token);
  pid_t pid = getpid();
  if (!is_at_work(target, cpu)) {
    target->streak = 0;
    return;
  }
  syscall(SYS_rt_tgsigqueueinfo, pid, target->tid, TIMER_SIGNAL, &signal);
  count_sample(target, cpu);
  // Postpone the CPU timer, so that it takes only the samples that the pacer misses.
  timer_set(target->timer, 2 * target->period, target->period);
  if (++target->streak >= STEADY && may_pace_itself) let_pace_itself(target);
}

static void wake_pacer(void) {
  __atomic_add_fetch(&wakings, 1, __ATOMIC_SEQ_CST);
  syscall(SYS_futex, &wakings, FUTEX_WAKE_PRIVATE, 1, NULL, NULL, 0);
}

static void ask_to_be_watched(struct target *target, enum state from, uint64_t cpu) {
  target->seen = cpu;
  target->active = now();
  target->streak = 0;
  // The target may have been removed meanwhile.
  if (__atomic_compare_exchange_n(&target->state, &from, WATCHED, false, __ATOMIC_RELEASE, __ATOMIC_RELAXED)) wake_pacer();
}

// Handles a wall timer's signal. No sample is taken inside a blocking call, which would be charged for the earlier
// work.
static struct beat hear_wall_timer(struct target *target, uint64_t cpu, mcontext_t *registers) {
  bool in_call = may_be_in_call(registers);
  restart_interrupted_call(registers, true);
  // The signal may have arrived just before the thread became self-paced, or just after that ended.
  if (state_of(target) != SELF_PACED) return (struct beat){0};
  uint64_t time = now();
  bool left_core = time - target->active > cpu - target->seen + AWAKE;
  bool was_blocked = left_core && in_call, takes_sample = !was_blocked && is_due(target, cpu);
  if (takes_sample) count_sample(target, cpu);
  target->seen = cpu;
  target->active = time;
  bool goes_on = !was_blocked && !has_new_objects();
  if (!goes_on) {
    set_wall_timers(target, 0);
    timer_set(target->timer, 2 * target->period, target->period);
    ask_to_be_watched(target, SELF_PACED, cpu);
  }
  return (struct beat){takes_sample, goes_on, target->stack};
}

struct beat pacer_hear(int timer, pid_t tid, uint64_t cpu, mcontext_t *registers) {
  for (size_t at = 0; at < __atomic_load_n(&slots, __ATOMIC_ACQUIRE); at++) {
    struct target *target = &targets[at];
    enum state state = state_of(target);
    if (state == UNUSED || target->tid != tid) continue;
    if (timer == target->wall_timers[0] || timer == target->wall_timers[1]) return hear_wall_timer(target, cpu, registers);
    if (timer != target->timer || state != RESTING) continue;
    target->due = cpu + target->period;
    ask_to_be_watched(target, RESTING, cpu);
  }
  return (struct beat){.takes_sample = true};
}

// On a core that it shares, a thread with short slices runs as soon as it wakes (Linux 6.12 and later).
static void ask_for_promptness(void) {
  prctl(PR_SET_TIMERSLACK, 1);
  struct {
    uint32_t size, policy;
    uint64_t flags;
    int32_t nice, priority;
    uint64_t slice, deadline, period;
  } scheduling = {0};
  if (syscall(SYS_sched_getattr, 0, &scheduling, sizeof scheduling, 0) != 0 || scheduling.policy != SCHED_OTHER) return;
  scheduling.slice = SHORTEST_PERIOD;
  syscall(SYS_sched_setattr, 0, &scheduling, 0);
}

static void add_cost(struct pacer_cost *cost, uint64_t cpu_time) {
  __atomic_add_fetch(&cost->cpu_time, cpu_time, __ATOMIC_RELAXED);
  __atomic_add_fetch(&cost->context_switches, 1, __ATOMIC_RELAXED);
}

// Returns the time until the next look, or zero if no target needs one.
static uint64_t look_at_all(uint64_t time) {
  bool is_plain = !has_addons(), may_signal = is_plain || can_restart_calls();
  uint64_t interval = 0;
  pid_t self = current_tid();
  pthread_mutex_lock(&targets_lock);
  for (size_t at = 0; may_signal && at < slots; at++) {
    struct target *target = &targets[at];
    if (state_of(target) != WATCHED || target->tid == self) continue;
    look_at(target, time, is_plain);
    if (state_of(target) == WATCHED && (interval == 0 || target->period < interval)) interval = target->period;
  }
  pthread_mutex_unlock(&targets_lock);
  return interval;
}

static void *pace(void *unused) {
  prctl(PR_SET_NAME, OWN_THREAD_NAME);
  ask_for_promptness();
  for (uint64_t next = now(), counted = 0;;) {
    int woken = __atomic_load_n(&wakings, __ATOMIC_SEQ_CST);
    if (__atomic_load_n(&stopping, __ATOMIC_ACQUIRE)) return unused;
    uint64_t interval = look_at_all(now());

    uint64_t used = read_clock(CLOCK_THREAD_CPUTIME_ID), time = now();
    add_cost(&own_cost, used - counted);
    if (shared_cost) add_cost(shared_cost, used - counted);
    counted = used;
    // An extra check that a handler requested does not shift the regular schedule.
    if (next <= time) next = next + interval > time ? next + interval : time + interval;
    struct timespec until = to_timespec(next);
    syscall(SYS_futex, &wakings, FUTEX_WAIT_BITSET_PRIVATE, woken, interval ? &until : NULL, NULL, FUTEX_BITSET_MATCH_ANY);
  }
}

int start_own_thread(pthread_t *started, void *(*run)(void *), void *context) {
  sigset_t all, old;
  sigfillset(&all);
  LIBC(pthread_sigmask)(SIG_SETMASK, &all, &old);
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  int status = LIBC(pthread_create)(started, &attributes, run, context);
  pthread_attr_destroy(&attributes);
  LIBC(pthread_sigmask)(SIG_SETMASK, &old, NULL);
  return -status;
}

static uint64_t tick_length(void) {
  struct timespec tick = {0};
  clock_getres(CLOCK_MONOTONIC_COARSE, &tick);
  return (uint64_t)tick.tv_nsec;
}

// Before Linux 4.19 a signal restarts `fork`, so a large process that is signalled often might never finish one.
static bool forks_survive_signals(void) {
  struct utsname system;
  if (uname(&system) != 0) return false;
  char *rest;
  long major = strtol(system.release, &rest, 10);
  return major > 4 || (major == 4 && *rest == '.' && strtol(rest + 1, NULL, 10) >= 19);
}

static struct stack_bounds own_stack(void) {
  pthread_attr_t attributes;
  void *low = NULL;
  size_t size = 0;
  if (LIBC(pthread_getattr_np)(pthread_self(), &attributes) != 0) return (struct stack_bounds){0};
  LIBC(pthread_attr_getstack)(&attributes, &low, &size);
  pthread_attr_destroy(&attributes);
  // If the stack's size is unlimited, other mappings may lie in the range that it could grow into, so cap that range.
  uint64_t high = (uintptr_t)low + size;
  return (struct stack_bounds){size > USUAL_STACK ? high - USUAL_STACK : (uintptr_t)low, high};
}

void pacer_add(pid_t tid, int timer, int token, uint32_t frequency) {
  uint64_t period = SECOND / frequency, cpu = read_clock(thread_clock(tid));
  if (period >= tick_length() || !forks_survive_signals()) return;
  if (period < SHORTEST_PERIOD) period = SHORTEST_PERIOD;
  struct stack_bounds stack = tid == current_tid() ? own_stack() : (struct stack_bounds){0};
  pthread_mutex_lock(&thread_lock);
  pthread_mutex_lock(&targets_lock);
  size_t at = 0;
  while (at < slots && state_of(&targets[at]) != UNUSED) at++;
  if (at < MAX_TARGETS && (count > 0 || start_own_thread(&thread, pace, NULL) == 0)) {
    targets[at] = (struct target){UNUSED, tid, timer, token, .wall_timers = {-1, -1}, .stack = stack, .period = period, .due = cpu + period};
    if (at == slots) __atomic_store_n(&slots, at + 1, __ATOMIC_RELEASE);
    count++;
    ask_to_be_watched(&targets[at], UNUSED, cpu);
  }
  pthread_mutex_unlock(&targets_lock);
  pthread_mutex_unlock(&thread_lock);
}

void pacer_remove(int timer) {
  pthread_mutex_lock(&thread_lock);
  pthread_mutex_lock(&targets_lock);
  size_t at = 0;
  while (at < slots && (state_of(&targets[at]) == UNUSED || targets[at].timer != timer)) at++;
  bool found = at < slots;
  if (found) {
    for (int turn = 0; turn < 2; turn++) timer_disarm(targets[at].wall_timers[turn]);
    set_state(&targets[at], UNUSED);
    count--;
  }
  pthread_mutex_unlock(&targets_lock);
  if (found && count == 0) {
    __atomic_store_n(&stopping, 1, __ATOMIC_RELEASE);
    wake_pacer();
    pthread_join(thread, NULL);
    stopping = 0;
  }
  pthread_mutex_unlock(&thread_lock);
}

// The file is memory-mapped, so that it holds the figures however the process ends.
void pacer_report_to(const char *path) {
  int fd = raw_open(path, O_RDWR);
  if (fd < 0) return;
  if (lseek(fd, 0, SEEK_END) == sizeof *shared_cost) {
    void *mapped = mmap(NULL, sizeof *shared_cost, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    if (mapped != MAP_FAILED) shared_cost = mapped;
  }
  raw_close(fd);
}

EXPORT void hotdiff_pacer_cost(struct pacer_cost *cost) {
  cost->cpu_time = __atomic_load_n(&own_cost.cpu_time, __ATOMIC_RELAXED);
  cost->context_switches = __atomic_load_n(&own_cost.context_switches, __ATOMIC_RELAXED);
}
