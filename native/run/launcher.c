// hotdiff-run: starts one command and watches it from outside. src/record/launch/launch.ts is its only user.
//
//   hotdiff-run [--spool PATH] [--perf TYPE:CONFIG:HZ] [--count TYPE:CONFIG]... [--cpu N]
//               [--env NAME=VALUE]... [--blocked] [--waiting] [--sweep] [--pausable] [--own-network]
//               [--linger] -- COMMAND...
//   hotdiff-run --probe timer|network|TYPE:CONFIG
//
// Descriptor 3 is a socket. Once ready we send a line; a byte comes back to start the command; each
// later byte is a signal to pass on; our last line is the outcome. If the socket closes, hotdiff has
// died, and so does the command with all that it started.
//
// Under --pausable, SIGSTOP and SIGCONT go to all that it started, and the time between them is not its own.
// Under --linger, we watch for a moment whether what the command left behind is still at work.
#include "blocked.h"
#include "network.h"
#include "pause.h"
#include "perf.h"
#include "probe.h"
#include "proc.h"
#include "waiting.h"
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/wait.h>

#define CONTROL 3
#define BRIEF_LINGER (20 * MS)
#define MAX_COUNTERS 4
// A signal that reached the launcher this recently was sent to the whole process group, so the command already has
// it.
#define ECHO_WINDOW (500 * MS)

static struct {
  const char *spool_path;
  struct perf_request perf;
  struct perf_request counters[MAX_COUNTERS];
  size_t counter_count;
  int cpu;
  bool blocked, waiting, sweep, pausable, own_network, linger;
  char **command;
} options = {.cpu = -1};

static struct spool spool;
static struct perf *perf;
static struct pause paused;
static uint64_t received_at[NSIG];

static struct perf_request parse_event(char *text) {
  struct perf_request event = {.on_exec = true, .inherit = true};
  event.type = (uint32_t)strtoul(text, &text, 10);
  if (*text) event.config = strtoull(text + 1, &text, 10);
  if (*text) event.frequency = (uint32_t)strtoul(text + 1, NULL, 10);
  return event;
}

static bool parse_options(char **word) {
  for (; word[0] && word[1]; word++) {
    if (strcmp(*word, "--") == 0) return (options.command = word + 1);
    if (strcmp(*word, "--spool") == 0) options.spool_path = *++word;
    else if (strcmp(*word, "--perf") == 0) options.perf = parse_event(*++word);
    else if (strcmp(*word, "--cpu") == 0) options.cpu = atoi(*++word);
    else if (strcmp(*word, "--env") == 0) putenv(*++word);
    else if (strcmp(*word, "--blocked") == 0) options.blocked = true;
    else if (strcmp(*word, "--waiting") == 0) options.waiting = true;
    else if (strcmp(*word, "--sweep") == 0) options.sweep = true;
    else if (strcmp(*word, "--linger") == 0) options.linger = true;
    else if (strcmp(*word, "--pausable") == 0) options.pausable = true;
    else if (strcmp(*word, "--own-network") == 0) options.own_network = true;
    else if (strcmp(*word, "--count") == 0 && options.counter_count < MAX_COUNTERS) {
      options.counters[options.counter_count++] = parse_event(*++word);
    } else break;
  }
  return false;
}

static bool kill_thread(pid_t pid, pid_t tid, void *count) {
  if (syscall(SYS_tgkill, pid, tid, SIGKILL) == 0) ++*(int *)count;
  return false;
}

// Orphans become our children, so nothing escapes by forking away.
static void kill_descendants(void) {
  for (int round = 0, killed = 1; killed > 0 && round < 2000; round++) {
    pid_t reaped;
    while ((reaped = waitpid(-1, NULL, WNOHANG)) > 0) continue;
    if (reaped < 0) return;
    killed = 0;
    each_descendant_thread(getpid(), kill_thread, &killed);
    usleep(1000);
  }
}

static _Noreturn void abandon(void) {
  kill_descendants();
  if (options.spool_path) spool_discard(options.spool_path);
  exit(1);
}

static _Noreturn void fail(const char *step, int error) {
  dprintf(CONTROL, "{\"failed\":\"%s\",\"errno\":%d}\n", step, error);
  kill_descendants();
  exit(1);
}

// The child waits at `gate`, so that sampling is set up before its first instruction.
static pid_t fork_command(const sigset_t *mask, int *gate, int *exec_error) {
  int go[2], error[2];
  if (pipe2(go, O_CLOEXEC) != 0 || pipe2(error, O_CLOEXEC) != 0) fail("fork", errno);
  pid_t child = fork();
  if (child < 0) fail("fork", errno);
  if (child == 0) {
    char byte;
    close(go[1]);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (read(go[0], &byte, 1) != 1) _exit(127);
    sigprocmask(SIG_SETMASK, mask, NULL);
    execvp(options.command[0], options.command);
    _exit(write(error[1], &errno, sizeof errno) < 0 ? 126 : 127);
  }
  close(go[0]);
  close(error[1]);
  *gate = go[1];
  *exec_error = error[0];
  return child;
}

static void pin(pid_t child) {
  cpu_set_t only, others;
  CPU_ZERO(&only);
  CPU_SET((size_t)options.cpu, &only);
  if (sched_setaffinity(child, sizeof only, &only) != 0) fail("pin", errno);
  // Our own wake-ups should disturb another core, if there is one.
  if (sched_getaffinity(0, sizeof others, &others) != 0) return;
  CPU_CLR((size_t)options.cpu, &others);
  sched_setaffinity(0, sizeof others, &others);
}

static void note_signals(int signals) {
  struct signalfd_siginfo info;
  while (read(signals, &info, sizeof info) == sizeof info) received_at[info.ssi_signo % NSIG] = now();
}

static void obey(pid_t child) {
  unsigned char number;
  if (read(CONTROL, &number, 1) != 1) abandon();
  if (number >= NSIG) return;
  if (options.pausable && number == SIGSTOP) return pause_begin(&paused);
  if (options.pausable && number == SIGCONT) return pause_end(&paused);
  if (received_at[number] == 0 || now() - received_at[number] > ECHO_WINDOW) kill(child, number);
  received_at[number] = 0;
}

// Returns the command's wait status once it has ended.
static int watch(pid_t child, int signals, struct waiting *waiting) {
  struct observer *observer = options.blocked ? observer_open(&spool) : NULL;
  uint64_t next_drain = 0, next_round = 0, next_check = 0;
  for (;;) {
    int status;
    for (pid_t ended; (ended = waitpid(-1, &status, WNOHANG)) > 0;) {
      if (ended != child) continue;
      if (observer) observer_close(observer);
      return status;
    }
    uint64_t time = now(), next = time + SECOND;
    if (perf && time >= next_drain) {
      perf_drain(perf);
      next_drain = time + perf_drain_interval(perf);
    }
    bool running = !paused.since;
    if (observer && running && time >= next_round) {
      observer_begin(observer);
      each_descendant_thread(getpid(), observer_visit, observer);
      next_round = now() + BLOCKED_INTERVAL;
    }
    if (options.waiting && running && time >= next_check) next_check = time + waiting_check(waiting);
    if (perf && next_drain < next) next = next_drain;
    if (observer && running && next_round < next) next = next_round;
    if (options.waiting && running && next_check < next) next = next_check;

    struct pollfd fds[] = {{.fd = CONTROL, .events = POLLIN}, {.fd = signals, .events = POLLIN}};
    time = now();
    struct timespec pause = to_timespec(next > time ? next - time : 0);
    if (ppoll(fds, COUNT(fds), &pause, NULL) <= 0) continue;
    note_signals(signals);
    if (!fds[0].revents) continue;
    uint64_t stood = paused.total;
    obey(child);
    // Shift the checks by the length of the pause. A check right after each resume would find every sleeping thread
    // awake.
    stood = paused.total - stood;
    waiting->checked += stood;
    next_check += stood;
    next_round += stood;
  }
}

static double nanoseconds(struct timeval time) { return (double)time.tv_sec * 1e9 + (double)time.tv_usec * 1e3; }

static void add_ticks(struct timeval *time, unsigned long ticks) {
  time->tv_usec += (long)(ticks * 1000000 / (unsigned long)sysconf(_SC_CLK_TCK));
}

// Adds a process that nobody has waited for yet, with the children that it has waited for.
static bool add_usage(pid_t pid, pid_t tid, void *sum) {
  char text[512];
  // From the thread's folder, this is the process's own file.
  const char *fields = pid == tid && read_thread_file(pid, tid, "../../stat", text, sizeof text) ? strrchr(text, ')') : NULL;
  unsigned long faults[4], ticks[4];
  if (!fields || sscanf(fields, ") %*c %*d %*d %*d %*d %*d %*u %lu %lu %lu %lu %lu %lu %lu %lu", faults, faults + 1,
                        faults + 2, faults + 3, ticks, ticks + 1, ticks + 2, ticks + 3) != 8) {
    return false;
  }
  struct rusage *usage = sum;
  usage->ru_minflt += (long)(faults[0] + faults[1] + faults[2] + faults[3]);
  add_ticks(&usage->ru_utime, ticks[0] + ticks[2]);
  add_ticks(&usage->ru_stime, ticks[1] + ticks[3]);
  return false;
}

static void send_outcome(int status, uint64_t wall, uint64_t waited, uint64_t left, struct rusage usage,
                         const int *counters) {
  dprintf(CONTROL,
          "{\"code\":%d,\"signal\":%d,\"wallTime\":%.0f,\"cpuTime\":%.0f,\"userTime\":%.0f,\"waitTime\":%.0f,"
          "\"pageFaults\":%ld,\"contextSwitches\":%ld,\"peakRss\":%ld,\"leftRunning\":%.0f,\"counts\":[",
          WIFEXITED(status) ? WEXITSTATUS(status) : 0, WIFSIGNALED(status) ? WTERMSIG(status) : 0, (double)wall,
          nanoseconds(usage.ru_utime) + nanoseconds(usage.ru_stime), nanoseconds(usage.ru_utime), (double)waited,
          usage.ru_minflt + usage.ru_majflt, usage.ru_nvcsw + usage.ru_nivcsw, usage.ru_maxrss * 1024,
          (double)left);
  for (size_t at = 0; at < options.counter_count; at++) {
    dprintf(CONTROL, "%s%.0f", at ? "," : "", counter_finish(counters[at]));
  }
  dprintf(CONTROL, "]}\n");
}

static int probe(char *what) {
  struct perf_request event = parse_event(what);
  int status = strcmp(what, "timer") == 0     ? probe_timer()
               : strcmp(what, "network") == 0 ? enter_own_network()
                                              : probe_perf(event.type, event.config);
  printf("%d\n", -status);
  return 0;
}

int main(int count, char **words) {
  if (count == 3 && strcmp(words[1], "--probe") == 0) return probe(words[2]);
  if (!parse_options(words + 1) || fcntl(CONTROL, F_SETFD, FD_CLOEXEC) != 0) {
    fputs("hotdiff-run is a part of hotdiff, and not for use by hand.\n", stderr);
    return 2;
  }
  fcntl(CONTROL, F_SETFL, 0);
  // Block signals, so that the launcher survives whatever ends the command and can report on it. Job control still
  // suspends both.
  sigset_t held, original;
  sigfillset(&held);
  sigdelset(&held, SIGTSTP);
  sigdelset(&held, SIGTTIN);
  sigdelset(&held, SIGTTOU);
  sigprocmask(SIG_BLOCK, &held, &original);
  int signals = signalfd(-1, &held, SFD_CLOEXEC | SFD_NONBLOCK), status, gate, exec_error, counters[MAX_COUNTERS];
  if (signals < 0) fail("fork", errno);
  prctl(PR_SET_CHILD_SUBREAPER, 1);
  if (options.own_network && (status = enter_own_network()) != 0) fail("network", -status);

  pid_t child = fork_command(&original, &gate, &exec_error);
  if (options.pausable && setpgid(child, paused.group = child) != 0) fail("group", errno);
  if (options.cpu >= 0) pin(child);
  if (options.spool_path && (status = spool_open(&spool, options.spool_path)) != 0) fail("spool", -status);
  if (options.perf.frequency && (status = perf_open(&perf, &options.perf, &child, 1, &spool)) != 0) fail("perf", -status);
  for (size_t at = 0; at < options.counter_count; at++) {
    counters[at] = counter_open(options.counters[at].type, options.counters[at].config, child, true);
  }

  char byte;
  dprintf(CONTROL, "{\"pid\":%d}\n", child);
  if (read(CONTROL, &byte, 1) != 1) abandon();
  struct waiting waiting;
  waiting_start(&waiting, child);
  if (write(gate, &byte, 1) == 1 && read(exec_error, &status, sizeof status) > 0) fail("exec", status);
  status = watch(child, signals, &waiting);
  uint64_t wall = now() - waiting.started - pause_total(&paused);
  if (perf) perf_close(perf);
  struct rusage usage;
  getrusage(RUSAGE_CHILDREN, &usage);
  // When a signal ends a server, its workers briefly outlive it. They were sampled, so their CPU time counts.
  if (!options.sweep) each_descendant_thread(getpid(), add_usage, &usage);
  uint64_t left = options.linger ? time_left_running() : 0;
  if (options.sweep) kill_descendants();
  // The processes that were just killed count too, unless they kept working after the command ended.
  if (options.sweep && left < BRIEF_LINGER) getrusage(RUSAGE_CHILDREN, &usage);
  send_outcome(status, wall, waiting.total, left, usage, counters);
  // hotdiff may still send pause requests. If it wrote to a closed socket, Node would drop the outcome unread.
  if (options.pausable && shutdown(CONTROL, SHUT_WR) == 0) {
    while (read(CONTROL, &byte, 1) == 1) continue;
  }
  return 0;
}
