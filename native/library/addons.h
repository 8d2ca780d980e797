// Detects native addons. Node retries its own system calls after a signal interrupts them, but an addon may not, so
// the pacer is more careful when one is loaded.
#pragma once
#include "base.h"

// Set when a process samples itself. In that case koffi was loaded by hotdiff; otherwise it counts as the program's
// addon.
extern bool entered_by_koffi;

// Looks through the loaded objects. Only one thread may call it.
bool has_addons(void);
// Whether an object has been loaded since the last look that found none. It is async-signal-safe.
bool has_new_objects(void);
