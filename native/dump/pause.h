// Takes a running thread's stack where perf_event_open is denied, by pausing it for some microseconds.
#pragma once
#include "records.h"

// Asks for one sample, which stands for `period` nanoseconds. It comes once the thread has a core.
void pause_request(pid_t pid, pid_t tid, uint64_t period);
bool pause_pending(pid_t tid);
// Samples and releases the threads that have paused. Returns whether any request is still pending.
bool pause_collect(void);
