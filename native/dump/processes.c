#include "processes.h"
#include "perf.h"
#include "proc.h"
#include <inttypes.h>
#include <linux/perf_event.h>
#include <stdio.h>

// Each sampled process needs locked memory for every core.
#define MAX_SAMPLED 64
#define LOOK_GAP (200 * MS)

static struct process *buckets[1024], *sampled[MAX_SAMPLED];

struct process *process_of(pid_t pid) {
  struct process **link = &buckets[(size_t)pid % COUNT(buckets)];
  while (*link && (*link)->pid != pid) link = &(*link)->next;
  if (!*link && !(*link = calloc(1, sizeof **link))) exit(1);
  (*link)->pid = pid;
  (*link)->seen = true;
  return *link;
}

uint64_t process_cpu_since(struct process *process) {
  // The kernel's encoding of a process's CPU clock, as clock_getcpuclockid makes it.
  uint64_t before = process->cpu_time;
  process->cpu_time = read_clock((clockid_t)(~(unsigned)process->pid << 3 | 2));
  return process->cpu_time - before;
}

// Returns a hash of the executable mappings that have a name.
static uint64_t scan_mappings(pid_t pid, pid_t tid, bool write) {
  static struct map_record map;
  char line[sizeof map.path + 128], modes[5];
  snprintf(line, sizeof line, "/proc/%d/task/%d/maps", pid, tid);
  FILE *file = fopen(line, "re");
  uint64_t hash = 1, start;
  while (file && fgets(line, sizeof line, file)) {
    int path = 0;
    sscanf(line, "%" SCNx64 "-%" SCNx64 " %4s %" SCNx64 " %*s %*s %n", &start, &map.end, modes, &map.offset, &path);
    if (path == 0 || modes[2] != 'x' || !line[path]) continue;
    hash = (hash * 31 + start) * 31 + map.end;
    map.header = make_record(RECORD_MAP, pid, 0, now(), start);
    end_with_text(&map.header, map.path, sizeof map.path, line + path, strcspn(line + path, "\n"));
    if (write) emit(&map.header);
  }
  if (file) fclose(file);
  return hash;
}

void process_describe(struct process *process, pid_t tid) {
  uint64_t time = now();
  pid_t pid = process->pid;
  if (time < process->next_look) return;
  if (process->mappings_hash == 0 || scan_mappings(pid, tid, false) != process->mappings_hash) {
    struct {
      struct record header;
      char name[24];
    } record = {.header = make_record((enum record_type)RECORD_PROCESS, pid, 0, time, 0)};
    char name[16] = "";
    thread_state(pid, pid, name);
    end_with_text(&record.header, record.name, sizeof record.name, name, strlen(name));
    emit(&record.header);
    process->mappings_hash = scan_mappings(pid, tid, true);
  }
  // Scan less often if it was slow, so that a process with very many mappings does not dominate the time.
  process->next_look = time + LOOK_GAP + (now() - time) * 500;
}

struct threads {
  size_t count;
  pid_t tids[4096];
};

static bool add_thread(pid_t pid, pid_t tid, void *context) {
  struct threads *threads = context;
  (void)pid;
  threads->tids[threads->count++] = tid;
  return threads->count == COUNT(threads->tids);
}

bool process_sample(struct process *process, uint32_t frequency) {
  static struct threads threads;
  if (process->tried_perf) return process->perf != NULL;
  size_t slot = 0;
  while (slot < MAX_SAMPLED && sampled[slot]) slot++;
  if (slot == MAX_SAMPLED) return false;
  process->tried_perf = true;
  threads.count = 0;
  each_thread(process->pid, add_thread, &threads);
  struct perf_request request = {
      .type = PERF_TYPE_SOFTWARE, .config = PERF_COUNT_SW_CPU_CLOCK, .frequency = frequency, .inherit = true};
  if (threads.count == 0 || perf_open(&process->perf, &request, threads.tids, threads.count, output.spool) != 0) {
    return false;
  }
  sampled[slot] = process;
  return true;
}

void processes_drain(void) {
  for (size_t slot = 0; slot < MAX_SAMPLED; slot++) {
    if (sampled[slot]) perf_drain(sampled[slot]->perf);
  }
}

void processes_sweep(void) {
  for (size_t slot = 0; slot < MAX_SAMPLED; slot++) {
    if (!sampled[slot] || sampled[slot]->seen) continue;
    perf_close(sampled[slot]->perf);
    sampled[slot] = NULL;
  }
  for (size_t at = 0; at < COUNT(buckets); at++) {
    for (struct process **link = &buckets[at], *process; (process = *link);) {
      if (process->seen) {
        process->seen = false;
        link = &process->next;
      } else {
        *link = process->next;
        free(process);
      }
    }
  }
}
