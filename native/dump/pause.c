#include "pause.h"

// Threads are paused only on x64, because only there can an interrupted system call be restarted.
#ifdef __x86_64__
#include "walk.h"
#include <signal.h>
#include <sys/ptrace.h>
#include <sys/user.h>
#include <sys/wait.h>

// The kernel's "start the call again, unless a signal handler runs".
#define ERESTARTNOHAND 514

static struct request {
  pid_t pid, tid;
  uint64_t period;
} requests[256];
static size_t request_count;

static long trace(long what, pid_t tid, uintptr_t data) { return syscall(SYS_ptrace, what, (long)tid, 0l, data); }

bool pause_pending(pid_t tid) {
  for (size_t at = 0; at < request_count; at++) {
    if (requests[at].tid == tid) return true;
  }
  return false;
}

void pause_request(pid_t pid, pid_t tid, uint64_t period) {
  if (request_count == COUNT(requests) || trace(PTRACE_SEIZE, tid, 0) != 0) return;
  requests[request_count++] = (struct request){pid, tid, period};
  trace(PTRACE_INTERRUPT, tid, 0);
}

static void take_sample(const struct request *request, const struct user_regs_struct *registers) {
  static struct sample_record sample;
  static char page[WINDOW_PAGE];
  struct window window = {.page = page, .pid = request->tid};
  sample.header = make_record(RECORD_SAMPLE, request->pid, request->tid, now(), request->period);
  sample.cpu = -1;
  sample.count = 0;
  add_entry(&sample, registers->rip);
  add_hints(&sample, &window, registers->rbp, NULL);
  add_callers(&sample, &window, registers->rbp);
  end_sample(&sample);
  emit(&sample.header);
}

static void release(const struct request *request, int status) {
  struct user_regs_struct registers;
  bool is_event = status >> 16 != 0, is_ours = is_event && WSTOPSIG(status) == SIGTRAP;
  if (trace(PTRACE_GETREGS, request->tid, (uintptr_t)&registers) == 0) {
    // Most calls restart by themselves. epoll_wait and a few more would fail with EINTR.
    long call = (long)registers.orig_rax;
    if ((is_ours || !is_event) && call >= 0 && call != SYS_close && (long)registers.rax == -EINTR) {
      registers.rax = (unsigned long long)-ERESTARTNOHAND;
      trace(PTRACE_SETREGS, request->tid, (uintptr_t)&registers);
    }
    take_sample(request, &registers);
  }
  // If another signal stopped the thread first, it is delivered on detaching.
  trace(PTRACE_DETACH, request->tid, is_event ? 0 : (uintptr_t)WSTOPSIG(status));
}

bool pause_collect(void) {
  int status;
  for (pid_t tid; request_count > 0 && (tid = waitpid(-1, &status, WNOHANG | __WALL)) != 0;) {
    if (tid < 0) request_count = 0;
    struct request request = {tid, tid, 0};
    for (size_t at = 0; at < request_count; at++) {
      if (requests[at].tid != tid) continue;
      request = requests[at];
      requests[at] = requests[--request_count];
      break;
    }
    if (tid > 0 && WIFSTOPPED(status)) release(&request, status);
  }
  return request_count > 0;
}

#else
void pause_request(pid_t pid, pid_t tid, uint64_t period) { (void)pid, (void)tid, (void)period; }
bool pause_pending(pid_t tid) { return (void)tid, false; }
bool pause_collect(void) { return false; }
#endif
