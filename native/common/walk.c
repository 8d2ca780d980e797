#include "walk.h"
#include <sys/uio.h>

// V8's frame layout, the same on x64 and arm64.
#define CONTEXT_SLOT 8
#define FUNCTION_SLOT 16
#define BYTECODE_SLOT 32
#define BYTECODE_OFFSET_SLOT 40
// Bytecode offsets, which give lines, are kept only near the top of a stack. Further down, the space goes to more
// frames.
#define ENTRIES_WITH_OFFSETS 160
#define LARGEST_LEAF_FRAMES 1024
// Above these bits are our tags, and arm64's pointer signatures.
#define ADDRESS_MASK ((1ull << 48) - 1)

// For kernels and sandboxes without process_vm_readv.
static long read_through_proc(pid_t pid, uint64_t address, void *into, size_t size) {
  char path[32] = "/proc/self/mem", digits[12];
  if (pid != 0) {
    char *end = path + strlen("/proc/");
    int length = 0;
    for (; pid > 0; pid /= 10) digits[length++] = (char)('0' + pid % 10);
    while (length > 0) *end++ = digits[--length];
    strcpy(end, "/mem");
  }
  int fd = raw_open(path, O_RDONLY);
  if (fd < 0) return -1;
  long got = syscall(SYS_pread64, fd, into, size, address);
  raw_close(fd);
  return got;
}

size_t read_memory(pid_t pid, uint64_t address, void *into, size_t size) {
  struct iovec local = {into, size}, remote = {(void *)(uintptr_t)address, size};
  // By thread id, because the main thread may have ended.
  long got = syscall(SYS_process_vm_readv, pid ? pid : current_tid(), &local, 1ul, &remote, 1ul, 0ul);
  if (got < 0 && (errno == ENOSYS || errno == EPERM)) got = read_through_proc(pid, address, into, size);
  return got < 0 ? 0 : (size_t)got;
}

static bool holds(const struct window *window, uint64_t address) {
  return address >= window->start && window->size >= 8 && address - window->start <= window->size - 8;
}

bool window_read(struct window *window, uint64_t address, uint64_t *value) {
  if (address % 8 != 0 || address < WINDOW_PAGE || address > ADDRESS_MASK) return false;
  if (!holds(window, address) && window->page) {
    window->start = address - address % WINDOW_PAGE;
    window->bytes = window->page;
    window->size = read_memory(window->pid, window->start, window->page, WINDOW_PAGE);
  }
  if (!holds(window, address)) return false;
  memcpy(value, window->bytes + (address - window->start), 8);
  return true;
}

void add_entry(struct sample_record *sample, uint64_t entry) {
  if (sample->count < MAX_ENTRIES) sample->entries[sample->count++] = entry;
}

static bool is_heap_object(uint64_t word) { return word % 8 == 1 && word <= ADDRESS_MASK; }
static bool is_small_integer(uint64_t word) { return word != 0 && (uint32_t)word == 0; }

void (*on_script_frame)(struct sample_record *sample, uint64_t function);

static void pass_function(struct sample_record *sample, struct window *window, uint64_t fp) {
  uint64_t context, function;
  if (window_read(window, fp - CONTEXT_SLOT, &context) && is_heap_object(context) &&
      window_read(window, fp - FUNCTION_SLOT, &function) && is_heap_object(function)) {
    on_script_frame(sample, function);
  }
}

// Code with no frame of its own leaves the frame pointer at its caller's, so a walk would step over that caller.
static void add_hidden_caller(struct sample_record *sample, struct window *window, uint64_t fp, const struct leaf *leaf) {
  uint64_t top = leaf->link;
#ifdef __x86_64__
  window_read(window, leaf->sp, &top);
  // C code may have pushed any number of words. Before calling C, V8 aligns the stack and saves the old stack pointer
  // just above the return address, so that word points one or two words past itself. Stale data can look the same, so
  // every match is listed.
  uint64_t end = fp - FUNCTION_SLOT, saved, caller;
  if (end > leaf->sp + LARGEST_LEAF_FRAMES) end = leaf->sp + LARGEST_LEAF_FRAMES;
  for (uint64_t at = (leaf->sp + 16) & ~15ull; at < end && window_read(window, at, &saved); at += 16) {
    if ((saved == at + 8 || saved == at + 16) && window_read(window, at - 8, &caller)) {
      add_entry(sample, ENTRY_C_CALLER | (caller & ADDRESS_MASK));
    }
  }
#else
  (void)window, (void)fp;
  if (top != 0) add_entry(sample, ENTRY_C_CALLER | (top & ADDRESS_MASK));
#endif
  if (top != 0) add_entry(sample, ENTRY_STACK_TOP | (top & ADDRESS_MASK));
}

void add_hints(struct sample_record *sample, struct window *window, uint64_t fp, const struct leaf *leaf) {
  if (on_script_frame) return pass_function(sample, window, fp);
  uint64_t context, bytecode, offset;
  if (!window_read(window, fp - CONTEXT_SLOT, &context) || !is_heap_object(context)) return;
  if (window_read(window, fp - BYTECODE_SLOT, &bytecode) && is_heap_object(bytecode)) {
    bool interpreted = window_read(window, fp - BYTECODE_OFFSET_SLOT, &offset) && is_small_integer(offset);
    add_entry(sample, (interpreted ? ENTRY_BYTECODE : ENTRY_FORMER_BYTECODE) | bytecode);
    if (interpreted && sample->count < ENTRIES_WITH_OFFSETS) add_entry(sample, ENTRY_BYTECODE_OFFSET | offset >> 32);
  }
  if (leaf) add_hidden_caller(sample, window, fp, leaf);
}

void add_callers(struct sample_record *sample, struct window *window, uint64_t fp) {
  // Frames go up the stack, except where a foreign-function call or a coroutine switched stacks.
  int switches_left = 2;
  uint64_t next, pc;
  while (sample->count < MAX_ENTRIES && window_read(window, fp, &next) && window_read(window, fp + 8, &pc)) {
    if (pc == 0 || next == fp) return;
    add_entry(sample, pc & ADDRESS_MASK);
    if (next < fp && switches_left-- == 0) return;
    fp = next;
    add_hints(sample, window, fp, NULL);
  }
}
