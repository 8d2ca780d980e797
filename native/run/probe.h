// Whether samples really arrive. Some sandboxes accept the system calls and then deliver nothing.
// Each returns 0 or a negative errno; -ENODATA means that nothing came.
#pragma once
#include "base.h"

int probe_perf(uint32_t type, uint64_t config);
int probe_timer(void);
