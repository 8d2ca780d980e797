// What hotdiff-dump adds to the spool's records. src/hangs/dump/decode.ts reads them.
#pragma once
#include "spool.h"

enum dump_record_type {
  RECORD_ROUND = 64,   // value: the interval now in force
  RECORD_THREAD,       // struct thread_record; a blocked thread's stacks come before it, if they changed
  RECORD_KERNEL_STACK, // the text of /proc/PID/stack, or of wchan
  RECORD_FUNCTION,     // struct function_record; value: its id
  RECORD_PROCESS,      // the name
};

// The JavaScript function that owns the frame of the entry before, by id.
#define ENTRY_FUNCTION (3ull << 56)

struct thread_record {
  struct record header; // value: its CPU time
  int32_t state;        // the scheduler's letter, or Q when it is queued for a core
  int32_t priority;     // higher is more urgent
  int32_t owner;        // the thread that holds the mutex it waits for
  int32_t child;        // the process it waits for
  char comm[16];
};

struct function_record {
  struct record header;
  uint32_t line, column;
  char text[2048]; // the name, a newline, the script's name
};

// All records but perf's go through this.
extern struct batch output;
extern uint64_t output_size;

static inline void emit(const struct record *record) {
  batch_add(&output, record);
  output_size += record->size;
}
