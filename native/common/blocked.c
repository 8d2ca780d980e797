#include "blocked.h"
#include "proc.h"
#include "scan.h"
#include <stdio.h>

// A thread's last sample. It is reused if the thread has not run since the last round.
struct memory {
  pid_t tid;
  char schedstat[64];
  struct sample_record *sample;
};

struct observer {
  struct spool *spool;
  uint64_t time, elapsed;
  struct memory memories[256];
  struct sample_record sample;
  uint64_t stack[SCAN_WORDS];
  char page[WINDOW_PAGE];
};

struct observer *observer_open(struct spool *spool) {
  struct observer *observer = calloc(1, sizeof *observer);
  if (!observer) return NULL;
  observer->spool = spool;
  observer->time = now();
  return observer;
}

void observer_begin(struct observer *observer) {
  uint64_t time = now();
  observer->elapsed = time - observer->time;
  observer->time = time;
}

static bool is_parking(long call) {
#ifdef SYS_epoll_wait
  if (call == SYS_epoll_wait) return true;
#endif
  return call == SYS_futex || call == SYS_epoll_pwait;
}

// The kernel gives a blocked thread's system call, its arguments, then the stack pointer and the pc.
void observer_capture(struct observer *observer, struct sample_record *sample, pid_t pid, pid_t tid,
                      char before[CALL_TEXT]) {
  char after[CALL_TEXT];
  if (!read_thread_file(pid, tid, "syscall", before, CALL_TEXT)) return;
  char *last = strrchr(before, ' '), *previous = last ? memrchr(before, ' ', (size_t)(last - before)) : NULL;
  if (!previous) return;
  uint64_t sp = strtoull(previous, NULL, 16) & ~7ull, pc = strtoull(last, NULL, 16);
  if (is_parking(atol(before))) sample->header.flags |= SAMPLE_PARKED;
  if (atol(before) == SYS_wait4 || atol(before) == SYS_waitid) sample->header.flags |= SAMPLE_REAPING;
  add_entry(sample, pc);
  struct window window = {.start = sp, .bytes = (char *)observer->stack, .page = observer->page, .pid = tid};
  window.size = read_memory(tid, sp, observer->stack, sizeof observer->stack);
  // If the thread woke meanwhile, the stack copy does not match the pc.
  if (read_thread_file(pid, tid, "syscall", after, sizeof after) && strcmp(before, after) == 0) {
    add_scanned_callers(sample, &window, pc);
  }
}

bool observer_visit(pid_t pid, pid_t tid, void *context) {
  struct observer *observer = context;
  struct sample_record *sample = &observer->sample;
  struct memory *memory = &observer->memories[(size_t)tid % COUNT(observer->memories)];
  char schedstat[sizeof memory->schedstat];
  bool counted = read_thread_file(pid, tid, "schedstat", schedstat, sizeof schedstat) && schedstat[0] != '0';
  char state = thread_state(pid, tid, sample->comm);
  if (state != 'S' && state != 'D') return false;
  if (counted && memory->tid == tid && strcmp(memory->schedstat, schedstat) == 0) {
    sample = memory->sample;
  } else {
    sample->header = make_record(RECORD_SAMPLE, pid, tid, 0, 0);
    sample->header.flags = SAMPLE_BLOCKED;
    sample->cpu = -1;
    sample->count = 0;
    char call[CALL_TEXT];
    observer_capture(observer, sample, pid, tid, call);
    end_sample(sample);
    if (!memory->sample) memory->sample = malloc(sizeof *sample);
    if (memory->sample) {
      memory->tid = tid;
      strcpy(memory->schedstat, schedstat);
      memcpy(memory->sample, sample, sample->header.size);
    }
  }
  sample->header.time = observer->time;
  sample->header.value = observer->elapsed;
  spool_write(observer->spool, sample, sample->header.size);
  return false;
}

void observer_close(struct observer *observer) {
  for (size_t at = 0; at < COUNT(observer->memories); at++) free(observer->memories[at].sample);
  free(observer);
}
