// The spools that this process is writing to. Signal handlers and V8's callbacks find them by token,
// and hold them so that they cannot be closed in mid-write.
#pragma once
#include "proc.h"

#define MAX_SINKS 64

struct sink {
  struct spool spool;
  int token; // zero while closed
  int holders;
  bool wants_code;
  bool watching; // held by whoever is using `mappings`
  struct map_watch mappings;
  bool gathering; // held by whoever is using the three below
  int gathered;
  size_t used;
  char samples[1 << 14];
};

// Returns a token above zero, or a negative errno.
int sink_open(const char *path);
// The token of the open sink with this path, or zero.
int sink_find(const char *path);
void sink_close(int token);

// These are async-signal-safe. Holding a closed sink gives null.
struct sink *sink_hold(int token);
struct sink *sink_hold_slot(int slot);
void sink_release(struct sink *sink);
// `may_wait` lets several samples share one write. Set it only if the thread is sure to be signalled again soon.
void sink_add_sample(struct sink *sink, const struct record *sample, bool may_wait);
void sink_flush(struct sink *sink);
void sink_note_mappings(struct sink *sink, bool force);
