// What is kept for each process: its mappings, and perf's rings if it has been seen running.
#pragma once
#include "records.h"

struct process {
  pid_t pid;
  bool seen, tried_perf;
  uint64_t next_look, mappings_hash;
  struct perf *perf;
  struct process *next;
};

struct process *process_of(pid_t pid);
// Spools its name and mappings, if they changed and it is time to look again.
void process_describe(struct process *process, pid_t tid);
// Starts sampling it through perf_event_open, once. Returns whether that works.
bool process_sample(struct process *process, uint32_t frequency);
void processes_drain(void);
// Forgets those that `process_of` was not asked for since the last call.
void processes_sweep(void);
