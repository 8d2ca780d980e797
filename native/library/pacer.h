// The kernel looks at CPU timers only when it ticks, often 250 times a second. The pacer is a thread that
// makes up the rate: it sends a timer's signal itself, to a thread that it has just seen at work.
//
// Waking the pacer costs more than a sample. So a thread that stays at work is given a timer on the wall clock,
// until one of its signals finds the thread blocked. The pacer sleeps while it has no thread to watch.
#pragma once
#include "base.h"
#include <pthread.h>
#include <ucontext.h>

// The cost of pacing, which the system counts as the program's. src/record/samplers/native/pacer-cost.ts reads it.
struct pacer_cost {
  uint64_t cpu_time, context_switches;
};

// What to do at a timer's signal.
struct beat {
  bool takes_sample;
  bool goes_on; // another signal follows within a period, even if the thread blocks
  struct stack_bounds {
    uint64_t low, high; // zeros where they are not known
  } stack;
};

// Starts pacing a thread. It does nothing if the kernel ticks often enough or the pacer cannot start; the thread then
// has only its CPU timer.
void pacer_add(pid_t tid, int timer, int token, uint32_t frequency);
// Stops pacing a thread. Call it before the timer is disarmed. The pacer's thread ends when the last timer is
// removed.
void pacer_remove(int timer);
// The signal handler calls this when `timer` has signalled the calling thread.
struct beat pacer_hear(int timer, pid_t tid, uint64_t cpu, mcontext_t *registers);
// Adds all later costs to this file, which the processes of one command share.
void pacer_report_to(const char *path);

// Starts a thread on which none of the program's signals can land. Returns 0 or a negative errno.
int start_own_thread(pthread_t *thread, void *(*run)(void *), void *context);
