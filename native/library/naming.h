// Where hotdiff's agent cannot run, this makes the runtime write the names of its code to a file beside the samples.
// It does nothing in a run that is not sampled.
#pragma once
#include "base.h"

// The V8 of Node 16. An older one cannot parse the preloaded scripts, and has different flags.
#define OLDEST_V8 9

// Whether src/record/samplers/native/agent.cts can name the code of this version of V8.
bool agent_knows(const char *version);

void name_in_node(void (*set_flags)(const char *), const char *version);
void name_in_deno(void);
void name_in_bun(void);
