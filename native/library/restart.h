// A thread can enter a blocking call in the microsecond between the pacer's look and its signal. The one
// signal that ends a thread's own pacing finds it there too, and it `has_waited` for less than a period.
#pragma once
#include "base.h"
#include <ucontext.h>

// Whether the function below knows how this C library makes its calls.
bool can_restart_calls(void);
// Has the thread make the call again if it failed with EINTR, as SA_RESTART does for reads and writes.
void restart_interrupted_call(mcontext_t *registers, bool has_waited);
// False if the signal surely found the thread outside any system call.
bool may_be_in_call(const mcontext_t *registers);
