// Samples blocked threads from outside, without waking them.
#pragma once
#include "spool.h"

// The time between rounds. A shorter one would add more overhead than precision.
#define BLOCKED_INTERVAL (4 * MS)
#define CALL_TEXT 256

struct observer;

struct observer *observer_open(struct spool *spool);
// Starts a round. Each blocked thread in it is charged the time since the round before.
void observer_begin(struct observer *observer);
// A `visit_thread`.
bool observer_visit(pid_t pid, pid_t tid, void *observer);
// Adds a blocked thread's stack to `sample`. `call` receives the thread's `syscall` line from /proc, or is empty if
// that cannot be read.
void observer_capture(struct observer *observer, struct sample_record *sample, pid_t pid, pid_t tid,
                      char call[CALL_TEXT]);
void observer_close(struct observer *observer);
