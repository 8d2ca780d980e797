#include "pacer.h"
#include "libc.h"
#include "proc.h"
#include "restart.h"
#include "timer.h"
#include <link.h>
#include <linux/futex.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/utsname.h>

#define MAX_TARGETS 1024
// A thread that has run for this long is out of the call in which it slept.
#define AWAKE 10000
#define SHORTEST_PERIOD 100000
// A thread that has not run for this long is looked at only this often. Most of Node's threads are such.
#define IDLE (20 * MS)
#define IDLE_INTERVAL (4 * MS)

struct target {
  pid_t tid;
  int timer, token;
  uint64_t period;
  uint64_t seen, due;        // on its CPU clock: the last look, and the next sample
  uint64_t looked, active;   // the time of the last look, and of the last that found it had run
  uint64_t blocks, preempts; // how often it had left its core, when last asked
};

static struct target targets[MAX_TARGETS];
static size_t count;
static int stopping;
static pthread_t thread;
// The pacer takes only the first, so it can be joined under the second.
static pthread_mutex_t targets_lock = PTHREAD_MUTEX_INITIALIZER, thread_lock = PTHREAD_MUTEX_INITIALIZER;
static struct pacer_cost own_cost, *shared_cost;

static uint64_t field(const char *status, const char *name) {
  const char *at = strstr(status, name);
  return at ? (uint64_t)strtol(at + strlen(name), NULL, 10) : 0;
}

// For a thread that has no core. One that was woken and waits for its turn is still in its blocking call.
static bool was_preempted(struct target *target) {
  static char status[8192];
  if (!read_thread_file(getpid(), target->tid, "status", status, sizeof status)) return false;
  uint64_t blocks = field(status, "\nvoluntary_ctxt_switches:"), preempts = field(status, "\nnonvoluntary_ctxt_switches:");
  bool in_mid_work = blocks == target->blocks || preempts != target->preempts;
  target->blocks = blocks;
  target->preempts = preempts;
  return in_mid_work && strstr(status, "\nState:\tR");
}

// A signal cuts a blocking call short, so the clock is read last of all.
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

static void sample_if_due(struct target *target, uint64_t cpu) {
  if (cpu + target->period / 2 < target->due) return;
  siginfo_t signal = timer_signal(target->token);
  pid_t pid = getpid();
  if (!is_at_work(target, cpu)) return;
  syscall(SYS_rt_tgsigqueueinfo, pid, target->tid, TIMER_SIGNAL, &signal);
  target->due = target->due + target->period > cpu ? target->due + target->period : cpu;
  // The timer is left with the samples that we miss.
  timer_set(target->timer, 2 * target->period, target->period);
}

static bool is_idle(const struct target *target, uint64_t time) { return time > target->active + IDLE; }

static void look_at(struct target *target, uint64_t time) {
  if (is_idle(target, time) && time < target->looked + IDLE_INTERVAL) return;
  target->looked = time;
  uint64_t cpu = read_clock(thread_clock(target->tid));
  if (cpu < target->seen + AWAKE) return;
  target->seen = cpu;
  target->active = time;
  sample_if_due(target, cpu);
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

// koffi is how hotdiff itself gets here.
static int is_foreign_addon(struct dl_phdr_info *object, size_t size, void *unused) {
  (void)size, (void)unused;
  const char *slash = object->dlpi_name ? strrchr(object->dlpi_name, '/') : NULL;
  const char *dot = slash ? strrchr(slash, '.') : NULL;
  return dot && strcmp(dot, ".node") == 0 && strcmp(slash, "/koffi.node") != 0;
}

// Node repeats its own calls after EINTR. An addon may not.
static bool may_signal(void) { return can_restart_calls() || !dl_iterate_phdr(is_foreign_addon, NULL); }

static void *pace(void *unused) {
  prctl(PR_SET_NAME, OWN_THREAD_NAME);
  ask_for_promptness();
  pid_t self = current_tid();
  for (uint64_t next = now(), counted = 0; !__atomic_load_n(&stopping, __ATOMIC_ACQUIRE);) {
    uint64_t interval = IDLE_INTERVAL;
    bool allowed = may_signal();
    pthread_mutex_lock(&targets_lock);
    for (size_t at = 0; allowed && at < count; at++) {
      struct target *target = &targets[at];
      if (target->tid != self) look_at(target, next);
      if (!is_idle(target, next) && target->period < interval) interval = target->period;
    }
    pthread_mutex_unlock(&targets_lock);

    uint64_t used = read_clock(CLOCK_THREAD_CPUTIME_ID), time = now();
    add_cost(&own_cost, used - counted);
    if (shared_cost) add_cost(shared_cost, used - counted);
    counted = used;
    next = next + interval > time ? next + interval : time + interval;
    struct timespec until = to_timespec(next);
    syscall(SYS_futex, &stopping, FUTEX_WAIT_BITSET_PRIVATE, 0, &until, NULL, FUTEX_BITSET_MATCH_ANY);
  }
  return unused;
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

// Before Linux 4.19 a signal starts `fork` anew, so a large process that is signalled often might never finish one.
static bool forks_survive_signals(void) {
  struct utsname system;
  if (uname(&system) != 0) return false;
  char *rest;
  long major = strtol(system.release, &rest, 10);
  return major > 4 || (major == 4 && *rest == '.' && strtol(rest + 1, NULL, 10) >= 19);
}

void pacer_add(pid_t tid, int timer, int token, uint32_t frequency) {
  uint64_t period = SECOND / frequency, cpu = read_clock(thread_clock(tid));
  if (period >= tick_length() || !forks_survive_signals()) return;
  if (period < SHORTEST_PERIOD) period = SHORTEST_PERIOD;
  pthread_mutex_lock(&thread_lock);
  pthread_mutex_lock(&targets_lock);
  if (count < MAX_TARGETS && (count > 0 || start_own_thread(&thread, pace, NULL) == 0)) {
    targets[count++] = (struct target){tid, timer, token, period, .seen = cpu, .due = cpu + period, .active = now()};
  }
  pthread_mutex_unlock(&targets_lock);
  pthread_mutex_unlock(&thread_lock);
}

void pacer_remove(int timer) {
  pthread_mutex_lock(&thread_lock);
  pthread_mutex_lock(&targets_lock);
  size_t at = 0;
  while (at < count && targets[at].timer != timer) at++;
  bool found = at < count;
  if (found) targets[at] = targets[--count];
  pthread_mutex_unlock(&targets_lock);
  if (found && count == 0) {
    __atomic_store_n(&stopping, 1, __ATOMIC_RELEASE);
    syscall(SYS_futex, &stopping, FUTEX_WAKE_PRIVATE, 1, NULL, NULL, 0);
    pthread_join(thread, NULL);
    stopping = 0;
  }
  pthread_mutex_unlock(&thread_lock);
}

// Mapped, so that the figures are there however the process ends.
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
