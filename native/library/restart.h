// Restarts system calls that the timer sampler's signal interrupted. That happens in two cases. A thread can enter a
// blocking call in the microsecond between the pacer's check and its signal. Also, the last signal to a self-paced
// thread finds it blocked; it then `has_waited`, for less than one period.
#pragma once
#include "base.h"
#include <ucontext.h>

// Whether the function below knows how this C library makes its calls.
bool can_restart_calls(void);
// Makes the thread repeat the call if it failed with EINTR, as SA_RESTART does for reads and writes.
void restart_interrupted_call(mcontext_t *registers, bool has_waited);
// False if the signal surely found the thread outside any system call.
bool may_be_in_call(const mcontext_t *registers);
