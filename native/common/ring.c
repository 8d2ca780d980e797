#include "ring.h"
#include "walk.h"

// The kernel's numbers for the registers that a walk starts from.
#ifdef __x86_64__
enum { FRAME_POINTER = 6, STACK_POINTER = 7 };
#else
enum { FRAME_POINTER = 29, LINK_REGISTER = 30, STACK_POINTER = 31 };
#endif
#define BRANCH_WORDS 3

// Where the parts of a sample lie in the kernel's record.
struct parts {
  uint64_t ip, thread, time, cpu, period, chain_length;
  const uint64_t *counters, *chain, *branches, *registers, *stack, *interrupted;
  const uint32_t *raw;
  struct detail_record detail;
  struct detail_extras extras;
};

static struct parts split_sample(const struct layout *layout, const uint64_t *at) {
  struct parts parts = {0};
  struct detail_record *detail = &parts.detail;
#define HAS(field) (layout->fields & PERF_SAMPLE_##field)
  if (HAS(IDENTIFIER)) at++;
  if (HAS(IP)) parts.ip = *at++;
  parts.thread = *at++;
  parts.time = *at++;
  if (HAS(ADDR)) detail->address = *at++;
  parts.cpu = *at++;
  parts.period = HAS(PERIOD) ? *at++ : layout->period;
  if (HAS(READ)) {
    detail->counter_count = (uint32_t)*at++;
    if (layout->read_format & PERF_FORMAT_TOTAL_TIME_ENABLED) parts.extras.time_enabled = *at++;
    if (layout->read_format & PERF_FORMAT_TOTAL_TIME_RUNNING) parts.extras.time_running = *at++;
    parts.counters = at;
    at += 2 * detail->counter_count;
  }
  parts.chain_length = *at++;
  parts.chain = at;
  at += parts.chain_length;
  if (HAS(RAW)) {
    // Its size comes first, and the two together are padded to whole words.
    parts.raw = (const uint32_t *)at + 1;
    parts.extras.raw_size = parts.raw[-1];
    at += (sizeof *parts.raw + parts.extras.raw_size) / 8;
  }
  if (HAS(BRANCH_STACK)) {
    detail->branch_count = (uint32_t)*at++;
    parts.branches = at;
    at += BRANCH_WORDS * detail->branch_count;
  }
  uint64_t abi = *at++;
  if (abi == PERF_SAMPLE_REGS_ABI_64) parts.registers = at;
  if (abi != PERF_SAMPLE_REGS_ABI_NONE) at += __builtin_popcountll(layout->registers);
  uint64_t room = *at++;
  parts.stack = at;
  if (room > 0) {
    at += room / 8;
    detail->stack_size = (uint32_t)*at++ & ~7u;
  }
  if (HAS(WEIGHT)) detail->weight = *at++;
  if (HAS(DATA_SRC)) detail->source = *at++;
  if (HAS(TRANSACTION)) detail->transaction = *at++;
  if (HAS(REGS_INTR) && *at++ != PERF_SAMPLE_REGS_ABI_NONE) {
    parts.extras.register_count = (uint32_t)__builtin_popcountll(layout->interrupt_registers);
    parts.interrupted = at;
  }
  return parts;
}

static uint64_t register_value(const struct layout *layout, const struct parts *parts, int number) {
  return parts->registers[__builtin_popcountll(layout->registers & ((1ull << number) - 1))];
}

static void add_chain(struct sample_record *sample, const struct layout *layout, const struct parts *parts) {
  struct window window = {0};
  uint64_t fp = 0;
  struct leaf registers = {0}, *leaf = &registers;
  if (parts->registers) {
    window.start = leaf->sp = register_value(layout, parts, STACK_POINTER);
    window.bytes = (const char *)parts->stack;
    window.size = parts->detail.stack_size;
    fp = register_value(layout, parts, FRAME_POINTER);
#ifndef __x86_64__
    leaf->link = register_value(layout, parts, LINK_REGISTER);
#endif
  }
  // A call chain without its kernel or its user part may lack the sampled instruction.
  if (parts->ip && (parts->chain_length < 2 || (parts->chain[1] ^ parts->ip) >> 63)) add_entry(sample, parts->ip);
  bool in_user = false;
  for (const uint64_t *chain = parts->chain; chain < parts->chain + parts->chain_length; chain++) {
    if (*chain >= (uint64_t)PERF_CONTEXT_MAX) {
      in_user = *chain == (uint64_t)PERF_CONTEXT_USER;
    } else if (!in_user) {
      add_entry(sample, *chain);
    } else if (*chain >> 56 == 0) {
      add_entry(sample, *chain);
      add_hints(sample, &window, fp, leaf);
      leaf = NULL;
      if (!window_read(&window, fp, &fp)) fp = 0;
    } else {
      break; // not an address: the code has no frame pointers
    }
  }
}

static char *append(char *end, const uint64_t *words, size_t count) {
  if (count > 0) memcpy(end, words, count * 8);
  return end + count * 8;
}

static char *append_extras(char *end, const struct parts *parts) {
  size_t size = parts->extras.raw_size, padded = (size + 7) & ~(size_t)7;
  memcpy(end, &parts->extras, sizeof parts->extras);
  end = append(end + sizeof parts->extras, parts->interrupted, parts->extras.register_count);
  memset(end, 0, padded);
  if (size > 0) memcpy(end, parts->raw, size);
  return end + padded;
}

static void add_detail(struct ring_reader *reader, const struct layout *layout, const struct parts *parts) {
  struct detail_record *detail = (struct detail_record *)reader->detail;
  *detail = parts->detail;
  detail->header = reader->sample.header;
  detail->header.type = RECORD_DETAIL;
  detail->header.value = layout->event;
  if (layout->keeps_stack && parts->registers) detail->register_count = (uint32_t)__builtin_popcountll(layout->registers);
  else detail->stack_size = 0;
  char *end = append((char *)(detail + 1), parts->counters, 2 * detail->counter_count);
  end = append(end, parts->branches, BRANCH_WORDS * detail->branch_count);
  end = append(end, parts->registers, detail->register_count);
  end = append(end, parts->stack, detail->stack_size / 8);
  if (parts->raw || parts->interrupted || parts->extras.time_enabled) {
    detail->header.flags = DETAIL_EXTRAS;
    end = append_extras(end, parts);
  }
  detail->header.size = (uint32_t)(end - (char *)detail);
  if (detail->header.size <= sizeof reader->batch.bytes) return batch_add(&reader->batch, &detail->header);
  batch_flush(&reader->batch);
  spool_write(reader->batch.spool, detail, detail->header.size);
}

static void convert_sample(struct ring_reader *reader, const struct perf_event_header *header) {
  const uint64_t *words = (const uint64_t *)(header + 1);
  const struct layout *layout = reader->layout_of ? reader->layout_of(words[0]) : &reader->only;
  if (!layout) return;
  struct parts parts = split_sample(layout, words);
  struct sample_record *sample = &reader->sample;
  sample->header = make_record(RECORD_SAMPLE, (pid_t)parts.thread, (pid_t)(parts.thread >> 32), parts.time, parts.period);
  sample->cpu = (int32_t)parts.cpu;
  sample->count = 0;
  add_chain(sample, layout, &parts);
  memset(sample->comm, 0, sizeof sample->comm);
  if (reader->layout_of) add_detail(reader, layout, &parts);
  end_sample(sample);
  batch_add(&reader->batch, &sample->header);
}

static void convert(struct ring_reader *reader, const struct perf_event_header *header) {
  const uint64_t *words = (const uint64_t *)(header + 1);
  if (header->type == PERF_RECORD_SAMPLE) return convert_sample(reader, header);
  // Other records end with pid and tid, time, cpu and perhaps an id.
  const uint64_t *trailer = words + header->size / 8 - (reader->layout_of ? 5 : 4);
  uint64_t time = trailer[1];
  pid_t pid = (pid_t)words[0], second = (pid_t)(words[0] >> 32);
  struct record *record = &reader->map.header;
  switch (header->type) {
  case PERF_RECORD_MMAP: {
    const char *path = (const char *)(words + 4);
    if (strcmp(path, "//anon") == 0) return;
    *record = make_record(RECORD_MAP, pid, second, time, words[1]);
    reader->map.end = words[1] + words[2];
    reader->map.offset = words[3];
    end_with_text(record, reader->map.path, sizeof reader->map.path, path, strlen(path));
    break;
  }
  case PERF_RECORD_COMM: {
    const char *name = (const char *)(words + 1);
    *record = make_record(RECORD_COMM, pid, second, time, 0);
    record->flags = header->misc & PERF_RECORD_MISC_COMM_EXEC ? COMM_EXEC : 0;
    end_with_text(record, (char *)(record + 1), 16, name, strlen(name));
    break;
  }
  case PERF_RECORD_FORK:
    *record = make_record(RECORD_FORK, pid, (pid_t)words[1], time, (uint64_t)second << 32 | words[1] >> 32);
    break;
  case PERF_RECORD_LOST:
    reader->lost += words[1];
    *record = make_record(RECORD_LOST, 0, 0, time, words[1]);
    break;
  case PERF_RECORD_LOST_SAMPLES:
    *record = make_record(RECORD_LOST, 0, 0, time, words[0]);
    record->flags = LOST_BY_HARDWARE;
    break;
  case PERF_RECORD_THROTTLE:
    *record = make_record(RECORD_THROTTLED, 0, 0, time, 0);
    break;
  case PERF_RECORD_SWITCH:
  case PERF_RECORD_SWITCH_CPU_WIDE:
    *record = make_record(RECORD_SWITCH, (pid_t)trailer[0], (pid_t)(trailer[0] >> 32), time, (uint32_t)trailer[2]);
    record->flags = header->misc & PERF_RECORD_MISC_SWITCH_OUT ? SWITCH_OUT : 0;
    break;
  case PERF_RECORD_READ: {
    const struct layout *layout = reader->layout_of ? reader->layout_of(trailer[3]) : NULL;
    if (!layout) return;
    *record = make_record(RECORD_COUNT, pid, second, time, words[1]);
    record->flags = (uint8_t)layout->event;
    break;
  }
  default:
    return;
  }
  batch_add(&reader->batch, record);
}

size_t ring_drain(struct ring_reader *reader, struct perf_event_mmap_page *ring, size_t page_size, size_t size) {
  size_t samples = 0;
  const char *data = (const char *)ring + page_size;
  uint64_t head = __atomic_load_n(&ring->data_head, __ATOMIC_ACQUIRE), tail = ring->data_tail;
  while (tail < head) {
    size_t offset = tail % size, before_end = size - offset;
    const struct perf_event_header *header = (const void *)(data + offset);
    if (header->size < sizeof *header) break;
    tail += header->size;
    if (header->size > before_end) {
      memcpy(reader->unwrapped, header, before_end);
      memcpy((char *)reader->unwrapped + before_end, data, header->size - before_end);
      header = (const void *)reader->unwrapped;
    }
    samples += header->type == PERF_RECORD_SAMPLE;
    if (reader->batch.spool) convert(reader, header);
  }
  __atomic_store_n(&ring->data_tail, head, __ATOMIC_RELEASE);
  return samples;
}
