#include "sink.h"
#include <sched.h>

#define OPENING (-1)
// The most samples to buffer. A process that is killed loses the buffered ones.
#define SAMPLES_A_WRITE 16

static struct sink sinks[MAX_SINKS];
static int tokens_given;

int sink_open(const char *path) {
  for (int slot = 0; slot < MAX_SINKS; slot++) {
    struct sink *sink = &sinks[slot];
    int closed = 0;
    if (!__atomic_compare_exchange_n(&sink->token, &closed, OPENING, false, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST)) {
      continue;
    }
    sink->wants_code = false;
    sink->mappings.hash = sink->mappings.last_time = sink->mappings.next_time = 0;
    int status = spool_open(&sink->spool, path);
    // A signal that was queued for the slot's last user must not reach this one.
    int serial = (__atomic_fetch_add(&tokens_given, 1, __ATOMIC_RELAXED) & 0xffffff) + 1;
    int token = status == 0 ? serial * MAX_SINKS + slot : 0;
    __atomic_store_n(&sink->token, token, __ATOMIC_SEQ_CST);
    return status == 0 ? token : status;
  }
  return -EBUSY;
}

struct sink *sink_hold(int token) {
  if (token <= 0) return NULL;
  struct sink *sink = &sinks[token % MAX_SINKS];
  __atomic_add_fetch(&sink->holders, 1, __ATOMIC_SEQ_CST);
  if (__atomic_load_n(&sink->token, __ATOMIC_SEQ_CST) == token) return sink;
  sink_release(sink);
  return NULL;
}

struct sink *sink_hold_slot(int slot) { return sink_hold(__atomic_load_n(&sinks[slot].token, __ATOMIC_RELAXED)); }

void sink_release(struct sink *sink) { __atomic_sub_fetch(&sink->holders, 1, __ATOMIC_SEQ_CST); }

int sink_find(const char *path) {
  for (int slot = 0; slot < MAX_SINKS; slot++) {
    int token = __atomic_load_n(&sinks[slot].token, __ATOMIC_SEQ_CST);
    struct sink *sink = sink_hold(token);
    if (!sink) continue;
    bool found = strcmp(sink->spool.path, path) == 0;
    sink_release(sink);
    if (found) return token;
  }
  return 0;
}

void sink_close(int token) {
  struct sink *sink = &sinks[token % MAX_SINKS];
  __atomic_store_n(&sink->token, OPENING, __ATOMIC_SEQ_CST);
  while (__atomic_load_n(&sink->holders, __ATOMIC_SEQ_CST) > 0) sched_yield();
  sink_flush(sink);
  spool_close(&sink->spool);
  __atomic_store_n(&sink->token, 0, __ATOMIC_SEQ_CST);
}

static bool take_samples(struct sink *sink) { return !__atomic_exchange_n(&sink->gathering, true, __ATOMIC_ACQUIRE); }

static void leave_samples(struct sink *sink, bool flush) {
  if (flush && sink->used > 0) spool_write(&sink->spool, sink->samples, sink->used);
  if (flush) sink->used = 0, sink->gathered = 0;
  __atomic_store_n(&sink->gathering, false, __ATOMIC_RELEASE);
}

void sink_add_sample(struct sink *sink, const struct record *sample, bool may_wait) {
  if (!take_samples(sink)) return spool_write(&sink->spool, sample, sample->size);
  bool fits = sink->used + sample->size <= sizeof sink->samples;
  if (fits) {
    memcpy(sink->samples + sink->used, sample, sample->size);
    sink->used += sample->size;
  }
  leave_samples(sink, !fits || !may_wait || ++sink->gathered == SAMPLES_A_WRITE);
  if (!fits) spool_write(&sink->spool, sample, sample->size);
}

void sink_flush(struct sink *sink) {
  if (take_samples(sink)) leave_samples(sink, true);
}

void sink_note_mappings(struct sink *sink, bool force) {
  if (__atomic_exchange_n(&sink->watching, true, __ATOMIC_ACQUIRE)) return;
  spool_mappings(&sink->mappings, &sink->spool, force);
  __atomic_store_n(&sink->watching, false, __ATOMIC_RELEASE);
}
