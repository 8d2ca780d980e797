// Records one thread's state and stack in one round.
#pragma once
#include "processes.h"

struct look {
  struct observer *observer;
  uint64_t interval;
  // For perf_event_open; zero to do without it.
  uint32_t frequency;
  // Take only the stacks of running threads, and no states.
  bool running_only;
  // Whether this process's threads may be paused where perf_event_open fails.
  bool may_pause;
  // How many living threads were met.
  size_t living;
};

// A `visit_thread`.
bool look_at_thread(pid_t pid, pid_t tid, void *look);
