// Runs the timer sampler in a program started with LD_PRELOAD, following its threads, forks and execs.
// Loaded any other way, none of this has an effect.
#include "libc.h"
#include "pacer.h"
#include "sink.h"
#include "timer.h"
#include <stdio.h>
#include <sys/prctl.h>

static int token;
static uint32_t frequency;
// Holds the thread's timer id plus one.
static pthread_key_t thread_timer;
static pid_t forking_pid;
// Only Node is paced. It has threads anyway and repeats its calls after EINTR; in another program
// a second thread would slow malloc down and make `unshare` fail.
static bool paced;

static void disarm_thread(void *value) {
  int id = (int)(intptr_t)value - 1;
  if (paced) pacer_remove(id);
  timer_disarm(id);
}

static void arm_thread(void) {
  int saved_errno = errno;
  uint64_t ours = 1ull << (TIMER_SIGNAL - 1);
  syscall(SYS_rt_sigprocmask, SIG_UNBLOCK, &ours, NULL, sizeof ours);
  int id = timer_arm(current_tid(), token, frequency);
  if (paced && id >= 0) pacer_add(current_tid(), id, token, frequency);
  pthread_setspecific(thread_timer, (void *)(intptr_t)(id < 0 ? 0 : id + 1));
  errno = saved_errno;
}

static void before_fork(void) { forking_pid = getpid(); }

static void after_fork(void) {
  // The pacer's thread does not exist in the child, and may have held its locks. An exec of Node starts a new one.
  paced = false;
  struct sink *sink = sink_hold(token);
  if (!sink) return;
  struct record fork = make_record(RECORD_FORK, getpid(), getpid(), now(), (uint64_t)forking_pid << 32);
  spool_write(&sink->spool, &fork, fork.size);
  // The thread that may have been listing the mappings does not exist here. List them all afresh.
  sink->watching = false;
  // The parent writes the buffered samples.
  sink->gathering = false;
  sink->used = 0;
  sink->mappings.hash = sink->mappings.next_time = 0;
  sink->mappings.last_time = fork.time;
  sink_release(sink);
  arm_thread();
}

__attribute__((constructor)) static void start(void) {
  // HOTDIFF_TIMER is "frequency:path".
  char *path = getenv("HOTDIFF_TIMER"), name[16] = "";
  if (!path || (frequency = (uint32_t)strtol(path, &path, 10)) == 0 || *path++ != ':') return;
  int saved_errno = errno, opened = sink_open(path);
  if (opened > 0 && pthread_key_create(&thread_timer, disarm_thread) == 0 && timer_install() == 0) {
    struct sink *sink = sink_hold(token = opened);
    prctl(PR_GET_NAME, name);
    sink->mappings.last_time = now();
    spool_comm(&sink->spool, getpid(), getpid(), sink->mappings.last_time, name, COMM_EXEC);
    sink_note_mappings(sink, true);
    sink_release(sink);
    paced = dlsym(RTLD_DEFAULT, "napi_module_register") != NULL;
    char costs[sizeof sink->spool.path + sizeof PACER_SUFFIX];
    snprintf(costs, sizeof costs, "%s" PACER_SUFFIX, path);
    if (paced) pacer_report_to(costs);
    else dlerror();
    pthread_atfork(before_fork, NULL, after_fork);
    arm_thread();
  }
  errno = saved_errno;
}

__attribute__((destructor)) static void finish(void) {
  struct sink *sink = sink_hold(token);
  if (!sink) return;
  sink_flush(sink);
  sink_note_mappings(sink, true);
  sink_release(sink);
}

struct thread_start {
  void *(*run)(void *);
  void *argument;
};

static void *run_thread(void *pointer) {
  struct thread_start start = *(struct thread_start *)pointer;
  free(pointer);
  arm_thread();
  return start.run(start.argument);
}

EXPORT int pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *), void *argument) {
  struct thread_start *start = token ? malloc(sizeof *start) : NULL;
  if (!start) return LIBC(pthread_create)(thread, attributes, run, argument);
  *start = (struct thread_start){run, argument};
  int status = LIBC(pthread_create)(thread, attributes, run_thread, start);
  if (status != 0) free(start);
  return status;
}

// The program's own handler for our signal is kept aside, and gets only the signals meant for it.
EXPORT int sigaction(int number, const struct sigaction *action, struct sigaction *old) {
  if (!token || number != TIMER_SIGNAL) return LIBC(sigaction)(number, action, old);
  struct sigaction previous = timer_displaced;
  if (action) timer_displaced = *action;
  if (old) *old = previous;
  return 0;
}

EXPORT void (*signal(int number, void (*handler)(int)))(int) {
  if (!token || number != TIMER_SIGNAL) return LIBC(signal)(number, handler);
  void (*previous)(int) = timer_displaced.sa_handler;
  timer_displaced = (struct sigaction){.sa_handler = handler, .sa_flags = SA_RESTART};
  return previous;
}

// A thread that blocks every signal would go unsampled, and its sigwait would be handed our timer's.
static const sigset_t *without_ours(int how, const sigset_t *set, sigset_t *copy) {
  if (!token || !set || how == SIG_UNBLOCK) return set;
  *copy = *set;
  sigdelset(copy, TIMER_SIGNAL);
  return copy;
}

EXPORT int sigprocmask(int how, const sigset_t *set, sigset_t *old) {
  sigset_t copy;
  return LIBC(sigprocmask)(how, without_ours(how, set, &copy), old);
}

EXPORT int pthread_sigmask(int how, const sigset_t *set, sigset_t *old) {
  sigset_t copy;
  return LIBC(pthread_sigmask)(how, without_ours(how, set, &copy), old);
}
