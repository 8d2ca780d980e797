#include "waiting.h"
#include "proc.h"

void waiting_start(struct waiting *waiting, pid_t child) {
  uint64_t time = now();
  *waiting = (struct waiting){time, time, 0, time, child, child};
}

static bool is_running(pid_t pid, pid_t tid, void *context) {
  struct waiting *waiting = context;
  char comm[16];
  if (thread_state(pid, tid, comm) != 'R' || strcmp(comm, OWN_THREAD_NAME) == 0) return false;
  waiting->pid = pid;
  waiting->tid = tid;
  return true;
}

static bool is_sleeping(pid_t pid, pid_t tid, void *context) {
  (void)context;
  char state = thread_state(pid, tid, NULL);
  return state == 'S' || state == 'D';
}

uint64_t waiting_check(struct waiting *waiting) {
  uint64_t time = now();
  pid_t self = getpid();
  // Work that passes from one thread to another can slip past one search, but hardly past two.
  bool running = is_running(waiting->pid, waiting->tid, waiting) ||
                 each_descendant_thread(self, is_running, waiting) ||
                 each_descendant_thread(self, is_running, waiting);
  // If no thread is asleep either, the command has ended or is paused.
  if (!running && each_descendant_thread(self, is_sleeping, NULL)) waiting->total += time - waiting->checked;
  waiting->checked = time;

  // A long run needs fewer checks for the same precision. Random gaps keep the checks from falling in step with the
  // command.
  uint64_t gap = (time - waiting->started) / 300;
  gap = gap < MS ? MS : gap > 20 * MS ? 20 * MS : gap;
  waiting->random = waiting->random * 6364136223846793005ull + 1442695040888963407ull;
  return gap / 2 + (waiting->random >> 33) % gap;
}

uint64_t time_left_running(void) {
  struct waiting found;
  uint64_t began = now(), last_seen = began;
  // A process that has only just started may pause for the disk.
  for (int quiet = 0; quiet < 5 && last_seen - began < 500 * MS; usleep(2000)) {
    if (each_descendant_thread(getpid(), is_running, &found)) quiet = 0, last_seen = now();
    else if (each_descendant_thread(getpid(), is_sleeping, NULL)) quiet++;
    else break;
  }
  return last_seen - began;
}
