// Measures how long a command waited: the time in which none of its threads was running or wanted to.
// Time in the queue for a core does not count, so a busy machine does not look like a slow program.
#pragma once
#include "base.h"

struct waiting {
  uint64_t started, checked, total, random;
  // The thread last seen running, which most likely still is.
  pid_t pid, tid;
};

void waiting_start(struct waiting *waiting, pid_t child);
// Looks at this process's descendants. Returns how soon to look again.
uint64_t waiting_check(struct waiting *waiting);

// Once the command has ended: for how long the processes that it left go on working, up to half a second.
uint64_t time_left_running(void);
