// The timer sampler: each thread has a timer on its own CPU clock, and a signal handler walks its stack.
// Such a timer only fires while its thread runs, so it never interrupts a sleep or a read.
// It fires no more often than the kernel ticks; native/library/pacer.h adds the samples between.
#pragma once
#include "base.h"
#include <signal.h>

// SIGURG is ignored by default, so a program that resets its signal handlers loses samples but is not killed. V8's
// own profiler uses SIGPROF.
#define TIMER_SIGNAL SIGURG

// Installs the handler unless it is there. Returns 0 or a negative errno.
int timer_install(void);
// The program's own action for TIMER_SIGNAL. Signals that do not come from our timers are passed on to it.
extern struct sigaction timer_displaced;

// Returns the timer's id, or a negative errno. Samples go to the sink with this token.
int timer_arm(pid_t tid, int token, uint32_t frequency);
// Creates a timer on any clock, without starting it.
int timer_make(clockid_t clock, pid_t tid, int token);
void timer_disarm(int id);
// Nanoseconds until the next signal, and between later ones. Zeros stop it. Returns 0 or a negative errno.
int timer_set(int id, uint64_t first, uint64_t period);
// Builds a signal that the handler treats as one of our timers'.
siginfo_t timer_signal(int token);

// The kernel's encoding of a thread's CPU clock, as pthread_getcpuclockid makes it.
static inline clockid_t thread_clock(pid_t tid) { return (clockid_t)(~(unsigned)tid << 3 | 6); }
