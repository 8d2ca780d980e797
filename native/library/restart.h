// A thread can enter a blocking call in the microsecond between the pacer's look and its signal.
#pragma once
#include "base.h"
#include <ucontext.h>

// Whether the function below knows how this C library makes its calls.
bool can_restart_calls(void);
// Has the thread make the call again if it failed with EINTR, as SA_RESTART does for reads and writes.
void restart_interrupted_call(mcontext_t *registers);
