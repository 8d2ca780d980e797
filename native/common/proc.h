// Reads threads, child processes and mappings from /proc.
#pragma once
#include "spool.h"

// Threads of this name are hotdiff's, not the program's. src/record/samplers/native/decode.ts leaves them out.
#define OWN_THREAD_NAME "hotdiff-sampler"

// Return true to stop the search.
typedef bool visit_thread(pid_t pid, pid_t tid, void *context);

// These return whether a visit stopped them.
bool each_thread(pid_t pid, visit_thread *visit, void *context);
// Every process: its id is passed as `tid`.
bool each_process(visit_thread *visit, void *context);
// Every thread of every process below `pid`, not of `pid` itself.
bool each_descendant_thread(pid_t pid, visit_thread *visit, void *context);

// Reads /proc/PID/task/TID/NAME as a string; false if it is gone or empty.
bool read_thread_file(pid_t pid, pid_t tid, const char *name, char *text, size_t room);
// The scheduler's letter (R is running or waiting for a core), or 0 if gone. `comm` may be null.
char thread_state(pid_t pid, pid_t tid, char comm[16]);

// Follows this process's mappings where the kernel does not report them.
struct map_watch {
  uint64_t last_time, next_time, gap, hash;
  struct map_record record;
  char text[8192];
};

// Async-signal-safe. Unless forced, it checks less and less often while nothing changes.
void spool_mappings(struct map_watch *watch, struct spool *spool, bool force);
