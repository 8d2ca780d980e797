// Stops and continues a command with all that it started, and counts the time for which it stood still.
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
// With the pause that is going on.
uint64_t pause_total(const struct pause *pause);
