// Sampling and counting through perf_event_open.
#pragma once
#include "spool.h"

struct perf_request {
  uint32_t type;
  uint64_t config;
  uint32_t frequency;
  // Start at the target's next exec and follow its child processes, rather than start now.
  bool on_exec;
  // Also follow the threads that the targets start.
  bool inherit;
};

struct perf;

// Returns 0 or a negative errno. Running out of lockable memory gives -ENOMEM.
int perf_open(struct perf **result, const struct perf_request *request, const pid_t *tids, size_t tid_count,
              struct spool *spool);
// How long the rings may safely go undrained.
uint64_t perf_drain_interval(const struct perf *perf);
// Moves the rings' records to the spool, if there is one. Returns how many samples there were.
size_t perf_drain(struct perf *perf);
// Drains one last time and frees everything.
void perf_close(struct perf *perf);

// Counts an event in user code of `tid` and what it starts. Returns a descriptor or a negative errno.
int counter_open(uint32_t type, uint64_t config, pid_t tid, bool on_exec);
// Closes the counter. Returns -1 if it never counted.
double counter_finish(int fd);
