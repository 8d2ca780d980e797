#include "scan.h"

// How much stack libc's own frames may take, in words; they have no frame pointers.
#define LIBC_WORDS 96
#define SMALL_FRAME_WORDS 32
#define LONG_CHAIN 4
#define LARGEST_FUNCTION 16384
#define LARGEST_FRAME (8 << 20)

enum call { NO_CALL, DIRECT_CALL, INDIRECT_CALL, LIBRARY_CALL };

#ifdef __x86_64__
// A call or jump through the table of imports, which ends at `end` with the distance to its slot.
static enum call through_table(pid_t pid, uint64_t end, uint64_t *target) {
  int32_t distance = 0;
  read_memory(pid, end - 4, &distance, 4);
  *target = 0;
  read_memory(pid, end + (uint64_t)(int64_t)distance, target, 8);
  return LIBRARY_CALL;
}
#endif

// What kind of call instruction, if any, ends at this address.
static enum call call_before(pid_t pid, uint64_t address, uint64_t *target) {
  uint8_t code[8];
  if (address < 0x10000 || read_memory(pid, address - 8, code, 8) != 8) return NO_CALL;
  int32_t word;
  memcpy(&word, code + 4, 4);
#ifdef __x86_64__
  if (code[2] == 0xff && code[3] == 0x15) return through_table(pid, address, target);
  if (code[3] == 0xe8) {
    uint8_t stub[8];
    *target = address + (uint64_t)(int64_t)word;
    if (read_memory(pid, *target, stub, 8) == 8) {
      const uint8_t *jump = memcmp(stub, "\xf3\x0f\x1e\xfa", 4) == 0 ? stub + 4 + (stub[4] == 0xf2) : stub;
      if (jump[0] != 0xff || jump[1] != 0x25) return DIRECT_CALL;
      return through_table(pid, *target + (uint64_t)(jump - stub) + 6, target);
    }
  }
  for (int length = 2; length <= 7; length++) {
    if (code[8 - length] == 0xff && (code[9 - length] & 0x38) == 0x10) return INDIRECT_CALL;
  }
#else
  if (((uint32_t)word & 0xfffffc1f) == 0xd63f0000) return INDIRECT_CALL;
  if ((uint32_t)word >> 26 == 0x25) {
    uint32_t stub[4];
    *target = address - 4 + (uint64_t)((int64_t)(int32_t)((uint32_t)word << 6) >> 4);
    bool is_stub = read_memory(pid, *target, stub, 16) == 16 && stub[3] == 0xd61f0220; // br x17
    return is_stub ? LIBRARY_CALL : DIRECT_CALL;
  }
#endif
  return NO_CALL;
}

void add_scanned_callers(struct sample_record *sample, struct window *window, uint64_t pc) {
  const uint64_t *words = (const uint64_t *)window->bytes, sp = window->start;
  size_t count = window->size / 8, first = 0;
  uint64_t target = 0, caller = 0;

  // First find the return address into the caller of libc. A library can lie just above a thread's stack.
  for (size_t at = 0; !caller && at < count && at < LIBC_WORDS; at++) {
    if (words[at] - sp >= window->size && call_before(window->pid, words[at], &target) == LIBRARY_CALL) {
      caller = words[at];
      first = at + 1;
    }
  }

  // A frame is a pointer to a higher frame, followed by a return address. Stale frames from earlier calls soon lead
  // nowhere, so record how high each chain of frames reaches.
  uint16_t reach[SCAN_WORDS];
  uint8_t frames[SCAN_WORDS];
  uint16_t highest = 0, highest_long = 0;
  for (size_t at = count; at-- > first;) {
    uint64_t link = words[at], here = sp + at * 8;
    bool links = at + 1 < count && link % 8 == 0 && link > here + 8 && link - here < LARGEST_FRAME;
    reach[at] = 0;
    if (!links || words[at + 1] - sp < LARGEST_FRAME) continue;
    if (call_before(window->pid, words[at + 1], &target) == NO_CALL) continue;
    size_t next = (link - sp) / 8;
    reach[at] = (uint16_t)(next >= count ? count : reach[next] ? reach[next] : next);
    // A chain that runs past the end of the copy is assumed to continue.
    bool is_cut = next >= count && count == SCAN_WORDS;
    int above = is_cut ? LONG_CHAIN : next < count && reach[next] ? frames[next] : 0;
    frames[at] = (uint8_t)(above < LONG_CHAIN ? above + 1 : LONG_CHAIN);
    if (reach[at] > highest) highest = reach[at];
    if (frames[at] == LONG_CHAIN && reach[at] > highest_long) highest_long = reach[at];
  }
  // A stray frame near the top of the stack may get higher than the live chain.
  if (highest_long) highest = highest_long;

  // A stale frame can still point into the live chain. The live frame is the one whose call targets the function that
  // is waiting. If the call's target is unknown, a frame close to the stack pointer is taken to be live.
  uint64_t inner = caller ? caller : pc;
  size_t chosen = count;
  for (size_t at = first; highest > 0 && at < count; at++) {
    if (reach[at] != highest) continue;
    bool direct = call_before(window->pid, words[at + 1], &target) == DIRECT_CALL;
    bool live = direct ? inner - target < LARGEST_FUNCTION : at - first < SMALL_FRAME_WORDS;
    if (live || chosen == count) chosen = at;
    if (live) break;
  }
  if (caller) add_entry(sample, caller);
  if (chosen < count) return add_callers(sample, window, sp + chosen * 8);

  // A library without frame pointers, called from a thread's first function, leaves no chain at all.
  for (size_t at = first; caller && at < count && at - first < SMALL_FRAME_WORDS; at++) {
    if (call_before(window->pid, words[at], &target) == LIBRARY_CALL && caller - target < LARGEST_FUNCTION) {
      return add_entry(sample, words[at]);
    }
  }
}
