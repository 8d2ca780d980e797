// Finds the frames of a blocked thread. The kernel reports its stack pointer but not its frame pointer, so the
// innermost frame has to be recognised among the stale data that earlier calls left on the stack.
#pragma once
#include "walk.h"

#define SCAN_WORDS 8192

// `window` holds the stack from the stack pointer up, at most SCAN_WORDS of it.
void add_scanned_callers(struct sample_record *sample, struct window *window, uint64_t pc);
