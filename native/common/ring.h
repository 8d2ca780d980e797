// Turns the records in a perf event's ring into spool records.
#pragma once
#include "spool.h"
#include <linux/perf_event.h>

// What one event's samples hold. All hold the thread, time, CPU, call chain, registers and a stack copy.
struct layout {
  uint64_t fields, registers, period;
  uint32_t event;
  // Spool the registers and the stack copy, for unwinding later.
  bool keeps_stack;
  uint64_t interrupt_registers, read_format;
};

struct ring_reader {
  // With this, every record carries its event's id, and a detail record precedes each sample.
  const struct layout *(*layout_of)(uint64_t id);
  struct layout only;
  uint64_t lost;
  struct batch batch;
  union {
    struct sample_record sample;
    struct map_record map;
  };
  uint64_t unwrapped[(1 << 16) / 8];
  uint64_t detail[((1 << 16) + sizeof(struct detail_record) + sizeof(struct detail_extras)) / 8];
};

// Empties a ring into the batch, if that has a spool. Returns how many samples there were.
size_t ring_drain(struct ring_reader *reader, struct perf_event_mmap_page *ring, size_t page_size, size_t size);
