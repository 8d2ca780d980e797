// Samples the current process. This file has the functions that koffi calls, and the background thread.
#include "addons.h"
#include "blocked.h"
#include "libc.h"
#include "pacer.h"
#include "perf.h"
#include "sink.h"
#include "timer.h"
#include <linux/futex.h>
#include <sys/prctl.h>
#include <sys/stat.h>

#define MAX_THREADS 1024
#define THREAD_SEARCH_INTERVAL (10 * MS)
#define THREAD_LIST_AGE (100 * MS)

enum option { USE_TIMER = 1, ALL_THREADS = 2, WITH_BLOCKED = 4 };

struct session {
  int token, options, stopping;
  struct sink *sink;
  pid_t pid, owner;
  struct perf_request request;
  struct perf *perf;
  struct observer *observer;
  pthread_t thread;
  uint64_t links, listed; // of /proc/self/task: two more than its threads, and when they were last listed
  size_t count;
  pid_t tids[MAX_THREADS];
  int timers[MAX_THREADS];
};

static struct session *sessions[MAX_SINKS];

static bool is_alive(pid_t pid, pid_t tid) { return syscall(SYS_tgkill, pid, tid, 0) == 0 || errno != ESRCH; }

static void each_target(struct session *session, visit_thread *visit, void *context) {
  if (session->options & ALL_THREADS) each_thread(session->pid, visit, context);
  else visit(session->pid, session->owner, context);
}

static bool add_thread(pid_t pid, pid_t tid, void *context) {
  struct session *session = context;
  for (size_t at = 0; at < session->count; at++) {
    if (session->tids[at] == tid) return false;
  }
  char comm[16] = "";
  thread_state(pid, tid, comm);
  if (session->count == MAX_THREADS || strcmp(comm, OWN_THREAD_NAME) == 0) return false;
  spool_comm(&session->sink->spool, pid, tid, now(), comm, 0);
  if (session->options & USE_TIMER) {
    struct record clock = make_record(RECORD_CLOCK, pid, tid, now(), read_clock(thread_clock(tid)));
    spool_write(&session->sink->spool, &clock, clock.size);
    if ((session->timers[session->count] = timer_arm(tid, session->token, session->request.frequency)) < 0) return false;
    pacer_add(tid, session->timers[session->count], session->token, session->request.frequency);
  }
  session->tids[session->count++] = tid;
  return false;
}

static void stop_timer(int timer) {
  pacer_remove(timer);
  timer_disarm(timer);
}

// Listing the threads costs as much as several samples, while counting them is cheap. So they are listed when the
// count changes, and also at intervals, to find a thread that replaced another.
static bool may_have_new_threads(struct session *session) {
  struct stat folder = {0};
  syscall(SYS_newfstatat, AT_FDCWD, "/proc/self/task", &folder, 0);
  if (folder.st_nlink > 2 && folder.st_nlink == session->links && now() < session->listed + THREAD_LIST_AGE) return false;
  session->links = folder.st_nlink;
  session->listed = now();
  return true;
}

// Timers are not inherited, so new threads have to be looked for.
static void update_timers(struct session *session) {
  if (!may_have_new_threads(session)) return;
  for (size_t at = session->count; at-- > 0;) {
    if (is_alive(session->pid, session->tids[at])) continue;
    stop_timer(session->timers[at]);
    session->count--;
    session->tids[at] = session->tids[session->count];
    session->timers[at] = session->timers[session->count];
  }
  each_target(session, add_thread, session);
}

static void destroy(struct session *session) {
  while (session->options & USE_TIMER && session->count > 0) stop_timer(session->timers[--session->count]);
  if (session->perf) perf_close(session->perf);
  if (session->observer) observer_close(session->observer);
  if (session->options & USE_TIMER) sink_note_mappings(session->sink, true);
  sessions[session->token % MAX_SINKS] = NULL;
  sink_release(session->sink);
  sink_close(session->token);
  free(session);
}

static void *work(void *context) {
  struct session *session = context;
  prctl(PR_SET_NAME, OWN_THREAD_NAME);
  uint64_t interval = session->perf ? perf_drain_interval(session->perf) : THREAD_SEARCH_INTERVAL;
  if (session->observer && interval > BLOCKED_INTERVAL) interval = BLOCKED_INTERVAL;
  struct timespec pause = to_timespec(interval);
  while (is_alive(session->pid, session->owner)) {
    syscall(SYS_futex, &session->stopping, FUTEX_WAIT_PRIVATE, 0, &pause, NULL, 0);
    if (__atomic_load_n(&session->stopping, __ATOMIC_ACQUIRE)) return NULL;
    if (session->perf) perf_drain(session->perf);
    else update_timers(session);
    if (session->observer) {
      observer_begin(session->observer);
      each_target(session, observer_visit, session->observer);
    }
  }
  // A worker was terminated while it sampled. Nobody will ask for the result.
  pthread_detach(pthread_self());
  spool_discard(session->sink->spool.path);
  destroy(session);
  return NULL;
}

// Opens the spool, so that code can be listed before sampling starts. Returns a token or a negative errno.
EXPORT int hotdiff_open(const char *path) {
  struct session *session = calloc(1, sizeof *session);
  int token = session ? sink_open(path) : -ENOMEM;
  if (token < 0) {
    free(session);
    return token;
  }
  session->token = token;
  session->sink = sink_hold(token);
  session->pid = getpid();
  session->owner = current_tid();
  sessions[token % MAX_SINKS] = session;
  return token;
}

// Returns 0, or a negative errno after closing the session.
EXPORT int hotdiff_start(int token, int options, uint32_t type, uint32_t config, uint32_t frequency) {
  struct session *session = sessions[token % MAX_SINKS];
  entered_by_koffi = true;
  session->options = options;
  session->request = (struct perf_request){type, config, frequency, false, options & ALL_THREADS};
  sink_note_mappings(session->sink, true);
  int status = options & USE_TIMER ? timer_install() : 0;
  if (status == 0) {
    // The owner comes first: the rings belong to the first thread, which must outlast them.
    add_thread(session->pid, session->owner, session);
    if (session->count == 0) status = session->timers[0];
  }
  if (status == 0) each_target(session, add_thread, session);
  if (status == 0 && !(options & USE_TIMER)) {
    status = perf_open(&session->perf, &session->request, session->tids, session->count, &session->sink->spool);
  }
  if (status == 0 && options & WITH_BLOCKED && !(session->observer = observer_open(&session->sink->spool))) {
    status = -ENOMEM;
  }
  if (status == 0) status = start_own_thread(&session->thread, work, session);
  if (status != 0) destroy(session);
  return status;
}

EXPORT void hotdiff_stop(int token) {
  struct session *session = sessions[token % MAX_SINKS];
  __atomic_store_n(&session->stopping, 1, __ATOMIC_RELEASE);
  syscall(SYS_futex, &session->stopping, FUTEX_WAKE_PRIVATE, 1, NULL, NULL, 0);
  pthread_join(session->thread, NULL);
  destroy(session);
}

EXPORT int hotdiff_counter_open(uint32_t type, uint32_t config) { return counter_open(type, config, 0, false); }
EXPORT double hotdiff_counter_finish(int fd) { return counter_finish(fd); }
