// Node repeats its own calls when a signal cuts them short. An addon may not, so the pacer has to know of them.
#pragma once
#include "base.h"

// Set when a process samples itself. koffi is then hotdiff's, and anywhere else the program's.
extern bool entered_by_koffi;

// Looks through the loaded objects. Only one thread may call it.
bool has_addons(void);
// Whether an object has been loaded since the last look that found none. It is async-signal-safe.
bool has_new_objects(void);
