#include "threads.h"
#include "blocked.h"
#include "pause.h"
#include "proc.h"
#include "walk.h"
#include <inttypes.h>
#include <linux/futex.h>
#include <stdio.h>

// CPU time is counted at the kernel's ticks, which may be 10 ms apart.
#define QUEUED_AFTER (12 * MS)
// The kernel counts priority down from this, for the least urgent thread.
#define PRIORITY_BASE 40

static struct memory {
  pid_t tid;
  bool blocked, transfers;
  int32_t owner, child;
  uint64_t cpu_time, switches, last_ran, user_ticks, system_ticks;
} memories[1 << 15];

struct status {
  char state;
  int priority;
  uint64_t user_ticks, system_ticks;
};

static bool read_status(pid_t pid, pid_t tid, struct status *status, char comm[16]) {
  char text[512];
  if (!read_thread_file(pid, tid, "stat", text, sizeof text)) return false;
  const char *open = strchr(text, '('), *close = strrchr(text, ')');
  if (!open || !close) return false;
  snprintf(comm, 16, "%.*s", (int)(close - open - 1), open + 1);
  return sscanf(close + 1, " %c %*s %*s %*s %*s %*s %*s %*s %*s %*s %*s %" SCNu64 " %" SCNu64 " %*s %*s %d",
                &status->state, &status->user_ticks, &status->system_ticks, &status->priority) == 4;
}

// Only root may read the whole kernel stack. A thread's owner can read wchan, the function in which it sleeps.
static void emit_kernel_stack(pid_t pid, pid_t tid) {
  struct {
    struct record header;
    char text[4096];
  } record = {.header = make_record((enum record_type)RECORD_KERNEL_STACK, pid, tid, now(), 0)};
  char text[sizeof record.text];
  if (!read_thread_file(pid, tid, "stack", text, sizeof text)) read_thread_file(pid, tid, "wchan", text, sizeof text);
  end_with_text(&record.header, record.text, sizeof record.text, text, strlen(text));
  emit(&record.header);
}

// glibc's contended mutex is a futex of value 2, then a count, the owner, and a number of users.
static void find_cause(struct memory *memory, pid_t pid, char *text) {
  long call = strtol(text, &text, 10);
  uint64_t arguments[3];
  int32_t mutex[4];
  for (size_t at = 0; at < COUNT(arguments); at++) arguments[at] = strtoull(text, &text, 16);
  if (call == SYS_wait4 && (int32_t)arguments[0] > 0) memory->child = (int32_t)arguments[0];
  if (call == SYS_write || call == SYS_writev || call == SYS_sendto || call == SYS_sendmsg) memory->transfers = true;
  bool waits = call == SYS_futex && (arguments[1] & (uint64_t)FUTEX_CMD_MASK) == FUTEX_WAIT && arguments[2] == 2;
  if (waits && read_memory(memory->tid, arguments[0], mutex, sizeof mutex) == sizeof mutex && mutex[2] > 0 &&
      mutex[3] > 0 && thread_state(pid, mutex[2], NULL)) {
    memory->owner = mutex[2];
  }
}

// Returns false if the thread woke before its stack was read.
static bool emit_blocked_stacks(struct look *look, struct memory *memory, pid_t pid, pid_t tid) {
  static struct sample_record sample;
  char call[CALL_TEXT];
  sample.header = make_record(RECORD_SAMPLE, pid, tid, now(), 0);
  sample.header.flags = SAMPLE_BLOCKED;
  sample.count = 0;
  observer_capture(look->observer, &sample, pid, tid, call);
  if (call[0] == 'r') return false;
  end_sample(&sample);
  emit(&sample.header);
  emit_kernel_stack(pid, tid);
  if (call[0]) find_cause(memory, pid, call);
  return true;
}

static void sample_running(struct look *look, const struct memory *memory, const struct status *status, pid_t pid) {
  if (look->frequency && process_sample(process_of(pid), look->frequency)) return;
  // A pause can cut a large write short, so a thread that seems to be moving data is left alone.
  bool in_kernel = status->system_ticks - memory->system_ticks > status->user_ticks - memory->user_ticks;
  if (look->may_pause && !memory->transfers && !in_kernel && !pause_pending(memory->tid)) {
    pause_request(pid, memory->tid, look->interval);
  }
}

bool look_at_thread(pid_t pid, pid_t tid, void *context) {
  struct look *look = context;
  struct thread_record record = {0};
  struct status status;
  pause_collect();
  if (!read_status(pid, tid, &status, record.comm) || status.state == 'Z' || status.state == 'X') return false;
  look->living++;
  if (pause_pending(tid)) status.state = 'R';
  struct process *process = process_of(pid);
  struct memory *memory = &memories[(size_t)tid % COUNT(memories)];
  if (memory->tid != tid) {
    *memory = (struct memory){
        .tid = tid, .last_ran = now(), .user_ticks = status.user_ticks, .system_ticks = status.system_ticks};
  }
  if (look->running_only && status.state != 'R') return false;

  char text[96];
  uint64_t cpu_time = 0, switches = 0;
  read_thread_file(pid, tid, "schedstat", text, sizeof text);
  sscanf(text, "%" SCNu64 " %*s %" SCNu64, &cpu_time, &switches);
  if (cpu_time == 0) cpu_time = (status.user_ticks + status.system_ticks) * (SECOND / (uint64_t)sysconf(_SC_CLK_TCK));
  // If the thread has not run since the last round, its stack has not changed.
  bool moved = switches == 0 || switches != memory->switches || cpu_time != memory->cpu_time;
  if (moved) memory->last_ran = now();
  if (moved || !memory->blocked) {
    process_describe(process, tid);
    memory->owner = memory->child = 0;
    if (status.state != 'R' && !emit_blocked_stacks(look, memory, pid, tid)) status.state = 'R';
  }
  if (status.state == 'R') sample_running(look, memory, &status, pid);
  memory->blocked = status.state != 'R';
  memory->cpu_time = cpu_time;
  memory->switches = switches;
  memory->user_ticks = status.user_ticks;
  memory->system_ticks = status.system_ticks;

  record.header = make_record((enum record_type)RECORD_THREAD, pid, tid, now(), cpu_time);
  record.header.size = sizeof record;
  record.state = status.state == 'R' && now() - memory->last_ran > QUEUED_AFTER ? 'Q' : status.state;
  record.priority = PRIORITY_BASE - status.priority;
  record.owner = memory->owner;
  record.child = memory->child;
  emit(&record.header);
  return false;
}
