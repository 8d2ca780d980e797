#include "lines.h"
#include "sink.h"

#define MAX_LINES 8192

bool lines_wanted;

static _Thread_local struct table {
  struct record header;
  int32_t pairs[MAX_LINES][2];
} *table;
static _Thread_local size_t count;

void lines_begin(void) {
  int saved_errno = errno;
  if (lines_wanted && !table) table = malloc(sizeof *table);
  count = 0;
  errno = saved_errno;
}

void lines_add(size_t code_offset, size_t script_offset) {
  if (!table || count++ >= MAX_LINES) return;
  table->pairs[count - 1][0] = (int32_t)code_offset;
  table->pairs[count - 1][1] = (int32_t)script_offset;
}

void lines_end(uint64_t code) {
  if (!table) return;
  int saved_errno = errno;
  table->header = make_record(RECORD_LINES, getpid(), current_tid(), now(), code);
  table->header.size += (uint32_t)(count * sizeof table->pairs[0]);
  // Part of a table would charge the rest of the code to its last line.
  for (int slot = 0; count > 0 && count <= MAX_LINES && slot < MAX_SINKS; slot++) {
    struct sink *sink = sink_hold_slot(slot);
    if (!sink) continue;
    if (sink->wants_code) spool_write(&sink->spool, table, table->header.size);
    sink_release(sink);
  }
  free(table);
  table = NULL;
  errno = saved_errno;
}
