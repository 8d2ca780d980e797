// The spool: one file to which every sampled process appends raw records. src/record/samplers/native/spool.ts reads it.
// It lives for one run, so its layout may change freely.
#pragma once
#include "base.h"
#include <sys/types.h>

enum record_type {
  RECORD_SAMPLE = 1,
  RECORD_MAP,       // struct map_record, then the path
  RECORD_COMM,      // the thread's name
  RECORD_FORK,      // value: parent pid << 32 | parent tid
  RECORD_LOST,      // value: how many
  RECORD_CODE,      // value: the address; then the size as 8 bytes and the name
  RECORD_CODE_MOVE, // value: the old address; then the new one
  RECORD_JS_THREAD, // this thread runs JavaScript
  RECORD_CLOCK,     // value: the thread's CPU clock when sampling began
  RECORD_THROTTLED,
  RECORD_DETAIL,    // struct detail_record, about the sample that comes next
  RECORD_SWITCH,    // value: the CPU
  RECORD_COUNT,     // value: what a thread had counted when it ended; flags: the event
  RECORD_LINES,     // value: the code's address; then pairs of 32-bit offsets, in the code and in its script
};

enum record_flag {
  SAMPLE_CLOCK = 1,   // value is the thread's CPU clock, not a period
  SAMPLE_BLOCKED = 2,
  SAMPLE_PARKED = 4,  // blocked in the way an idle pool thread is
  SAMPLE_REAPING = 8, // waiting for a child process
  LOST_BY_HARDWARE = 1, // not for want of room, so the kernel's own count leaves it out
  COMM_EXEC = 1,
  DETAIL_EXTRAS = 1,
  SWITCH_OUT = 1,
  CODE_BYTECODE = 1,
  CODE_WASM = 2,
  CODE_EXISTING = 4,  // compiled before we looked
};

// Ends the name of the file beside the spool that holds a struct pacer_cost.
#define PACER_SUFFIX ".pacer"

#define RECORD_MAGIC 0xd1ff

struct record {
  uint16_t magic;
  uint8_t type, flags;
  uint32_t size; // with this header, a multiple of 8
  uint32_t pid, tid;
  uint64_t time, value;
};

// A stack is addresses, innermost first. These tags mark entries that say more about the one before.
#define ENTRY_BYTECODE (1ull << 56)  // the frame's bytecode array, if the interpreter runs it
#define ENTRY_STACK_TOP (2ull << 56) // the return address, if the innermost function has no frame
#define ENTRY_FORMER_BYTECODE (4ull << 56) // what is in the bytecode's slot of any other JS frame
#define ENTRY_BYTECODE_OFFSET (5ull << 56) // after ENTRY_BYTECODE: from that pointer to the running instruction
#define ENTRY_C_CALLER (6ull << 56) // the return address of a call that generated code made straight into C
#define MAX_ENTRIES 2048

struct sample_record {
  struct record header;
  int32_t cpu;
  uint32_t count;
  char comm[16]; // empty where COMM records tell
  uint64_t entries[MAX_ENTRIES];
};

// The counters (value, id), branches (from, to, flags), registers and stack follow.
struct detail_record {
  struct record header; // value: the event
  uint64_t address, weight, source, transaction;
  uint32_t counter_count, branch_count, register_count, stack_size;
};

// Follows those under DETAIL_EXTRAS. Then come the registers at the interrupt, and the raw data.
struct detail_extras {
  uint64_t time_enabled, time_running;
  uint32_t register_count, raw_size;
};

struct map_record {
  struct record header; // value: the start
  uint64_t end, offset;
  char path[4096];
};

struct spool {
  char path[1024];
  int fd;
  dev_t device;
  ino_t inode;
};

// Buffers many records for one write.
struct batch {
  struct spool *spool;
  size_t used;
  char bytes[1 << 16];
};

// All of these are async-signal-safe.
int spool_open(struct spool *spool, const char *path);
void spool_close(struct spool *spool);
void spool_write(struct spool *spool, const void *bytes, size_t size);
// Deletes the spool, its pacer file and its folder. It is called when no reader is left.
void spool_discard(const char *path);
void batch_add(struct batch *batch, const struct record *record);
void batch_flush(struct batch *batch);

struct record make_record(enum record_type type, pid_t pid, pid_t tid, uint64_t time, uint64_t value);
// Ends a record with text, which goes to `field`. `room` is a multiple of 8.
void end_with_text(struct record *record, char *field, size_t room, const char *text, size_t length);
void end_sample(struct sample_record *sample);
void spool_comm(struct spool *spool, pid_t pid, pid_t tid, uint64_t time, const char *name, int flags);
