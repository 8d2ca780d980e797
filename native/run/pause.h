// Pauses and resumes a command and its descendants, and measures the time that it was paused.
#pragma once
#include "base.h"

struct pause {
  // The command, which leads a process group.
  pid_t group;
  // `since` is 0 while it runs.
  uint64_t since, total;
};

void pause_begin(struct pause *pause);
void pause_end(struct pause *pause);
// The total time paused, including the current pause.
uint64_t pause_total(const struct pause *pause);
