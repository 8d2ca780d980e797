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
// The process's CPU time since the last call, or since it started. It costs one system call and opens no file.
uint64_t process_cpu_since(struct process *process);
// Spools the process's name and mappings, if a check is due and they have changed.
void process_describe(struct process *process, pid_t tid);
// Starts sampling the process through perf_event_open, unless that has been tried. Returns whether it works.
bool process_sample(struct process *process, uint32_t frequency);
void processes_drain(void);
// Forgets the processes that were not passed to `process_of` since the last call.
void processes_sweep(void);
