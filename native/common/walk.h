// Frame-pointer stack walks. Memory outside the window is only ever read through the kernel, so a bad pointer cannot fault.
#pragma once
#include "spool.h"

// A copy of part of a stack.
struct window {
  uint64_t start;
  size_t size;
  const char *bytes;
  // When `page` is set, a read outside the copy fetches that page of process `pid` into it.
  char *page;
  pid_t pid;
};

#define WINDOW_PAGE 4096

// All of these are async-signal-safe.
// Returns how many bytes could be read. `pid` 0 is this process.
size_t read_memory(pid_t pid, uint64_t address, void *into, size_t size);
bool window_read(struct window *window, uint64_t address, uint64_t *value);

void add_entry(struct sample_record *sample, uint64_t entry);
// What else is known of the innermost frame. `link` is the link register, on a machine that has one.
struct leaf {
  uint64_t sp, link;
};
// Adds entries that identify the JavaScript function of the frame at `fp`. `leaf` is null except for the innermost
// frame.
void add_hints(struct sample_record *sample, struct window *window, uint64_t fp, const struct leaf *leaf);
// When set, `add_hints` hands it the function object of each JavaScript frame instead.
extern void (*on_script_frame)(struct sample_record *sample, uint64_t function);
// Adds the return address of the frame at `fp`, and of every frame above it.
void add_callers(struct sample_record *sample, struct window *window, uint64_t fp);
