// What is kept for each process: its mappings, and perf's rings if it has been seen running.
#pragma once
#include "records.h"

struct process {
  pid_t pid;
  bool seen, tried_perf;
  uint64_t next_look, mappings_hash, cpu_time;
  struct perf *perf;
  struct process *next;
};

struct process *process_of(pid_t pid);
// Its CPU time since the last call, or since it began. That is one system call, and no file.
uint64_t process_cpu_since(struct process *process);
// Spools its name and mappings, if they changed and it is time to look again.
void process_describe(struct process *process, pid_t tid);
// Starts sampling it through perf_event_open, once. Returns whether that works.
bool process_sample(struct process *process, uint32_t frequency);
void processes_drain(void);
// Forgets those that `process_of` was not asked for since the last call.
void processes_sweep(void);
