// The timer sampler: each thread has a timer on its own CPU clock, and a signal handler walks its stack.
// Such a timer only fires while its thread runs, so it never interrupts a sleep or a read.
// It fires no more often than the kernel ticks; native/library/pacer.h adds the samples between.
#pragma once
#include "base.h"
#include <signal.h>

// Ignored by default, so a program that resets its handlers loses samples, not its life.
// V8's own profiler uses SIGPROF.
#define TIMER_SIGNAL SIGURG

// Installs the handler unless it is there. Returns 0 or a negative errno.
int timer_install(void);
// What the program believes is installed. Signals that are not our timers' are passed on to it.
extern struct sigaction timer_displaced;

// Returns the timer's id, or a negative errno. Samples go to the sink with this token.
int timer_arm(pid_t tid, int token, uint32_t frequency);
// The same on any clock, and not yet running.
int timer_make(clockid_t clock, pid_t tid, int token);
void timer_disarm(int id);
// Nanoseconds until the next signal, and between later ones. Zeros stop it. Returns 0 or a negative errno.
int timer_set(int id, uint64_t first, uint64_t period);
// A signal that the handler takes for a timer's.
siginfo_t timer_signal(int token);

// The kernel's encoding of a thread's CPU clock, as pthread_getcpuclockid makes it.
static inline clockid_t thread_clock(pid_t tid) { return (clockid_t)(~(unsigned)tid << 3 | 6); }
