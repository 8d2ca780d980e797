// The main thread's code events since a sampler last asked for them. With these, the next sampler need not
// have V8 list all code again, which takes a walk of the whole heap.
#pragma once
#include "spool.h"

#define OWNER_SIZE 64

// Starts an empty backlog. Another copy of hotdiff in this process may take it over at any time.
void backlog_open(const char *owner);
bool backlog_is_open(void);
bool backlog_belongs_to(const char *owner);
// A backlog that grows too large closes itself.
void backlog_add(const struct record *record);
// Empties the backlog. The caller frees the result.
char *backlog_take(size_t *size);
void backlog_close(void);
