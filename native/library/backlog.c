#include "backlog.h"
#include <sched.h>

#define SMALLEST (64 << 10)
#define LARGEST (64 << 20)

static struct {
  bool locked, open;
  char owner[OWNER_SIZE];
  char *bytes;
  size_t used, room;
} backlog;

// V8's collector reports moved code from several threads at once.
static void lock(void) {
  while (__atomic_exchange_n(&backlog.locked, true, __ATOMIC_ACQUIRE)) sched_yield();
}

static void unlock(void) { __atomic_store_n(&backlog.locked, false, __ATOMIC_RELEASE); }

static void reset(bool open) {
  free(backlog.bytes);
  backlog.bytes = NULL;
  backlog.used = backlog.room = 0;
  __atomic_store_n(&backlog.open, open, __ATOMIC_RELAXED);
}

void backlog_open(const char *owner) {
  lock();
  reset(true);
  strncpy(backlog.owner, owner, sizeof backlog.owner - 1);
  unlock();
}

bool backlog_is_open(void) { return __atomic_load_n(&backlog.open, __ATOMIC_RELAXED); }

bool backlog_belongs_to(const char *owner) { return backlog_is_open() && strcmp(backlog.owner, owner) == 0; }

void backlog_add(const struct record *record) {
  if (!backlog_is_open()) return;
  lock();
  if (backlog.open && backlog.used + record->size > backlog.room) {
    size_t room = backlog.room ? 2 * backlog.room : SMALLEST;
    char *bytes = room <= LARGEST ? realloc(backlog.bytes, room) : NULL;
    if (bytes) backlog.bytes = bytes, backlog.room = room;
    else reset(false);
  }
  if (backlog.open) {
    memcpy(backlog.bytes + backlog.used, record, record->size);
    backlog.used += record->size;
  }
  unlock();
}

char *backlog_take(size_t *size) {
  lock();
  char *bytes = backlog.bytes;
  *size = backlog.used;
  backlog.bytes = NULL;
  reset(backlog.open);
  unlock();
  return bytes;
}

void backlog_close(void) {
  lock();
  reset(false);
  unlock();
}
