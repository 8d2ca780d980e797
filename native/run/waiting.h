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
// Checks whether any descendant is running. Returns the time until the next check.
uint64_t waiting_check(struct waiting *waiting);

// Call this after the command ends. Returns how long its remaining processes keep working, up to half a second.
uint64_t time_left_running(void);
