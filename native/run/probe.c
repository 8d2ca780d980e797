#include "probe.h"
#include "perf.h"
#include "timer.h"

#define PATIENCE (100 * MS)

// Burns CPU time in user code. False once that has gone on for long enough.
static bool keep_spinning(uint64_t since) {
  for (volatile int turn = 0; turn < 50000; turn++) continue;
  return read_clock(CLOCK_THREAD_CPUTIME_ID) - since < PATIENCE;
}

int probe_perf(uint32_t type, uint64_t config) {
  struct perf *perf;
  pid_t self = current_tid();
  int status = perf_open(&perf, &(struct perf_request){type, config, 2000, false, true}, &self, 1, NULL);
  if (status != 0) return status;
  status = -ENODATA;
  for (uint64_t since = read_clock(CLOCK_THREAD_CPUTIME_ID); status != 0 && keep_spinning(since);) {
    if (perf_drain(perf) > 0) status = 0;
  }
  perf_close(perf);
  return status;
}

int probe_timer(void) {
  sigset_t pending;
  sigemptyset(&pending);
  sigaddset(&pending, TIMER_SIGNAL);
  sigprocmask(SIG_BLOCK, &pending, NULL);
  struct sigevent event = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = TIMER_SIGNAL};
  struct itimerspec soon = {.it_value = to_timespec(MS / 10)};
  int id;
  if (syscall(SYS_timer_create, thread_clock(current_tid()), &event, &id) != 0) return -errno;
  if (syscall(SYS_timer_settime, id, 0, &soon, NULL) != 0) return -errno;
  for (uint64_t since = read_clock(CLOCK_THREAD_CPUTIME_ID); keep_spinning(since);) {
    if (sigpending(&pending) == 0 && sigismember(&pending, TIMER_SIGNAL)) return 0;
  }
  return -ENODATA;
}
