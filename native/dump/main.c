// hotdiff-dump: looks at every thread of running processes, round after round. src/hangs/dump/observe.ts starts it.
//
//   hotdiff-dump SPOOL INTERVAL DURATION [--perf HZ] [--pid PID]... [--all] [--children] [--skip PID]
//                [--until PID] [--throttle BYTES] [--running] [--no-pause]
//
// Times are nanoseconds. It ends early when its standard input closes, and so with hotdiff.
#include "blocked.h"
#include "pause.h"
#include "proc.h"
#include "threads.h"
#include "v8.h"
#include "walk.h"
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/signalfd.h>

// perf's samples point at objects that the garbage collector moves, so they must not wait long.
#define DRAIN_INTERVAL (200 * MS)
// A process that takes this much CPU time in a round is worth sampling.
#define BUSY (5 * MS)

static struct {
  pid_t pids[256], skip, until;
  size_t pid_count;
  uint64_t throttle;
  bool all, children, no_pause;
} options;

struct batch output;
uint64_t output_size;
static struct look look;

static bool parse_options(char **word) {
  for (; *word; word++) {
    if (strcmp(*word, "--all") == 0) options.all = true;
    else if (strcmp(*word, "--children") == 0) options.children = true;
    else if (strcmp(*word, "--running") == 0) look.running_only = true;
    else if (strcmp(*word, "--no-pause") == 0) options.no_pause = true;
    else if (!word[1]) return false;
    else if (strcmp(*word, "--perf") == 0) look.frequency = (uint32_t)atoi(*++word);
    else if (strcmp(*word, "--skip") == 0) options.skip = atoi(*++word);
    else if (strcmp(*word, "--until") == 0) options.until = atoi(*++word);
    else if (strcmp(*word, "--throttle") == 0) options.throttle = strtoull(*++word, NULL, 10);
    else if (strcmp(*word, "--pid") == 0 && options.pid_count < COUNT(options.pids)) {
      options.pids[options.pid_count++] = atoi(*++word);
    } else return false;
  }
  return true;
}

static bool is_other(pid_t pid) {
  for (size_t at = 0; at < options.pid_count; at++) {
    if (options.pids[at] == pid) return false;
  }
  return pid != getpid() && pid != options.skip;
}

static bool look_at_descendant(pid_t pid, pid_t tid, void *context) {
  return is_other(pid) && look_at_thread(pid, tid, context);
}

static bool look_at_other(pid_t none, pid_t pid, void *context) {
  (void)none;
  if (!is_other(pid)) return false;
  if (!look.running_only) return each_thread(pid, look_at_thread, context);
  // Most processes are idle, and reading all their threads' files would be most of the cost.
  struct process *process = process_of(pid);
  bool known = process->cpu_time > 0;
  if (process_cpu_since(process) < BUSY) return false;
  if (!known) return each_thread(pid, look_at_thread, context);
  process_describe(process, pid);
  process_sample(process, look.frequency);
  return false;
}

// Visits every thread once. Returns false if the process given by --until has exited.
static bool take_round(void) {
  struct record round = make_record((enum record_type)RECORD_ROUND, 0, 0, now(), look.interval);
  emit(&round);
  look.may_pause = !options.no_pause;
  for (size_t at = 0; at < options.pid_count; at++) {
    look.living = 0;
    each_thread(options.pids[at], look_at_thread, &look);
    if (look.living == 0 && options.pids[at] == options.until) return false;
    if (options.children) each_descendant_thread(options.pids[at], look_at_descendant, &look);
  }
  // Only processes that the user named are ever paused.
  look.may_pause = false;
  if (options.all) each_process(look_at_other, &look);
  processes_sweep();
  batch_flush(&output);
  return true;
}

// Waits, and releases paused threads meanwhile. Returns false if the input has closed, which means stop.
static bool wait_until(uint64_t end, int signals, int input) {
  for (uint64_t time; (time = now()) < end;) {
    struct pollfd fds[] = {{.fd = input, .events = POLLIN}, {.fd = signals, .events = POLLIN}};
    struct timespec pause = to_timespec(end - time < DRAIN_INTERVAL ? end - time : DRAIN_INTERVAL);
    struct signalfd_siginfo info;
    int ready = ppoll(fds, COUNT(fds), &pause, NULL);
    while (ready > 0 && read(signals, &info, sizeof info) > 0) continue;
    pause_collect();
    processes_drain();
    if (fds[0].revents) return false;
  }
  return true;
}

int main(int count, char **words) {
  static struct spool spool;
  if (count < 4 || !(look.interval = strtoull(words[2], NULL, 10)) || !parse_options(words + 4)) {
    fputs("hotdiff-dump is a part of hotdiff, and not for use by hand.\n", stderr);
    return 2;
  }
  // Block all signals, because hotdiff decides when to stop. In particular, Ctrl-Z must not suspend this process
  // while it has a thread paused.
  sigset_t all;
  sigfillset(&all);
  sigprocmask(SIG_BLOCK, &all, NULL);
  int signals = signalfd(-1, &all, SFD_CLOEXEC | SFD_NONBLOCK);
  struct rlimit files;
  if (getrlimit(RLIMIT_NOFILE, &files) == 0) {
    files.rlim_cur = files.rlim_max;
    setrlimit(RLIMIT_NOFILE, &files);
  }
  if (signals < 0 || spool_open(&spool, words[1]) != 0 || !(look.observer = observer_open(&spool))) {
    perror("hotdiff-dump");
    return 1;
  }
  output.spool = &spool;
  on_script_frame = name_script_frame;
  for (size_t at = 0; look.frequency && at < options.pid_count; at++) {
    process_describe(process_of(options.pids[at]), options.pids[at]);
    process_sample(process_of(options.pids[at]), look.frequency);
  }

  uint64_t next = now(), end = next + strtoull(words[3], NULL, 10), allowed = options.throttle;
  puts("sampling");
  fflush(stdout);
  while (next < end && take_round()) {
    if (allowed && output_size > allowed) {
      allowed += options.throttle;
      look.interval *= 2;
    }
    // Rounds that were missed are not made up for.
    next += look.interval;
    if (next < now()) next = now() + look.interval / 4 + MS / 10;
    if (!wait_until(next < end ? next : end, signals, STDIN_FILENO)) break;
  }
  for (int tries = 0; tries < 100 && pause_collect(); tries++) wait_until(now() + 2 * MS, signals, -1);
  processes_sweep();
  processes_sweep();
  batch_flush(&output);
  observer_close(look.observer);
  return 0;
}
