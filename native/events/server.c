// hotdiff-events: makes the perf_event_open calls that src/record/events/kernel.ts asks for, and drains
// the rings into a spool meanwhile. Each line on stdin gets a line of numbers back, or a negative errno.
//
//   open EVENT KEEPS_STACK TID CPU LEADER ATTR_HEX [CGROUP]   -> descriptor, id
//   filter FD TEXT      enable FD      disable FD      read FD -> words
//   spool PATH          rings BYTES    realtime PRIORITY
//   page -> its size    functions: name JavaScript from the processes' memory
//   drain -> samples so far, losses so far             clock ID -> nanoseconds ahead of ours
#include "../dump/v8.h"
#include "ring.h"
#include "walk.h"
#include <inttypes.h>
#include <poll.h>
#include <sched.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/resource.h>

#define MAX_CPUS 8192
#define DRAIN_MILLISECONDS 100
// The shorter interval applies when a ring's first thread has ended, so that polling cannot wake us, or when we read
// objects that V8 may soon move.
#define HURRIED_MILLISECONDS 5

// In order of id, which the kernel hands out ascending.
static struct opened {
  uint64_t id;
  int fd, cpu;
  struct layout layout;
} *opened;
static size_t opened_count, ring_count, ring_size, page_size;
static struct perf_event_mmap_page *rings[MAX_CPUS];
// stdin, then each ring's owner.
static struct pollfd watched[1 + MAX_CPUS] = {{.fd = 0, .events = POLLIN}};
static struct spool spool;
static struct ring_reader reader;
static uint64_t samples;
static int patience = DRAIN_MILLISECONDS;

static int compare_id(const void *id, const void *entry) {
  uint64_t wanted = *(const uint64_t *)id, found = ((const struct opened *)entry)->id;
  return (wanted > found) - (wanted < found);
}

static const struct layout *layout_of(uint64_t id) {
  const struct opened *found = bsearch(&id, opened, opened_count, sizeof *opened, compare_id);
  return found ? &found->layout : NULL;
}

static long number(char **text) {
  long value = strtol(*text, text, 10);
  if (**text == ' ') ++*text;
  return value;
}

static int open_event(char *text) {
  long event = number(&text), keeps_stack = number(&text), tid = number(&text), cpu = number(&text);
  long leader = number(&text);
  struct perf_event_attr attr = {0};
  for (size_t at = 0; at < sizeof attr && text[0] > ' ' && text[1]; at++, text += 2) {
    ((uint8_t *)&attr)[at] = (uint8_t)strtol((char[]){text[0], text[1], 0}, NULL, 16);
  }
  struct opened *grown = cpu < MAX_CPUS ? realloc(opened, (opened_count + 1) * sizeof *opened) : NULL;
  if (!grown) return -ENOMEM;
  opened = grown;
  bool in_cgroup = *text == ' ';
  if (in_cgroup && (tid = raw_open(text + 1, O_RDONLY)) < 0) return -errno;
  unsigned long flags = PERF_FLAG_FD_CLOEXEC | (in_cgroup ? PERF_FLAG_PID_CGROUP : 0);
  int fd = (int)syscall(SYS_perf_event_open, &attr, tid, cpu, leader, flags), error = errno;
  if (in_cgroup) close((int)tid);
  if (fd < 0) return -error;
  uint64_t id = 0;
  if (ioctl(fd, PERF_EVENT_IOC_ID, &id) != 0) return -errno;
  struct layout layout = {attr.sample_type, attr.sample_regs_user, attr.sample_period, (uint32_t)event, keeps_stack,
                          attr.sample_regs_intr, attr.read_format};
  opened[opened_count++] = (struct opened){id, fd, (int)cpu, layout};
  printf("%d %" PRIu64, fd, id);
  return 0;
}

// One ring for each CPU, all or none, so that a smaller size can be tried.
static int map_rings(size_t size) {
  static int owners[MAX_CPUS];
  memset(owners, 0, sizeof owners);
  for (size_t at = 0; at < opened_count; at++) {
    if (opened[at].cpu < 0 || owners[opened[at].cpu]) continue;
    void *ring = mmap(NULL, page_size + size, PROT_READ | PROT_WRITE, MAP_SHARED, opened[at].fd, 0);
    if (ring == MAP_FAILED) {
      int error = errno;
      while (ring_count > 0) munmap(rings[--ring_count], page_size + size);
      return error == EPERM ? -ENOMEM : -error;
    }
    rings[ring_count++] = ring;
    watched[ring_count] = (struct pollfd){.fd = owners[opened[at].cpu] = opened[at].fd, .events = POLLIN};
  }
  ring_size = size;
  for (size_t at = 0; at < opened_count; at++) {
    int fd = opened[at].fd, owner = opened[at].cpu < 0 ? fd : owners[opened[at].cpu];
    if (fd != owner && ioctl(fd, PERF_EVENT_IOC_SET_OUTPUT, owner) != 0) return -errno;
  }
  return 0;
}

static void drain(void) {
  for (size_t at = 0; at < ring_count; at++) samples += ring_drain(&reader, rings[at], page_size, ring_size);
  batch_flush(&output);
  batch_flush(&reader.batch);
}

static int read_words(int fd) {
  uint64_t words[1024];
  ssize_t size = read(fd, words, sizeof words);
  for (ssize_t at = 0; at < size / 8; at++) printf("%" PRIu64 " ", words[at]);
  return size < 0 ? -errno : 0;
}

static int checked(long result) { return result < 0 ? -errno : 0; }

static int obey(char *verb) {
  char *rest = verb + strcspn(verb, " ");
  if (*rest) *rest++ = 0;
  if (strcmp(verb, "open") == 0) return open_event(rest);
  if (strcmp(verb, "spool") == 0) return spool_open(reader.batch.spool = &spool, rest);
  if (strcmp(verb, "functions") == 0) {
    output.spool = &spool;
    on_script_frame = name_script_frame;
    patience = HURRIED_MILLISECONDS;
    return 0;
  }
  int first = (int)number(&rest);
  if (strcmp(verb, "filter") == 0) return checked(ioctl(first, PERF_EVENT_IOC_SET_FILTER, rest));
  if (strcmp(verb, "enable") == 0) return checked(ioctl(first, PERF_EVENT_IOC_ENABLE, 0));
  if (strcmp(verb, "disable") == 0) return checked(ioctl(first, PERF_EVENT_IOC_DISABLE, 0));
  if (strcmp(verb, "read") == 0) return read_words(first);
  if (strcmp(verb, "rings") == 0) return map_rings((size_t)first);
  if (strcmp(verb, "realtime") == 0) {
    return checked(syscall(SYS_sched_setscheduler, 0, SCHED_FIFO, &(struct sched_param){.sched_priority = first}));
  }
  if (strcmp(verb, "clock") == 0) return checked(printf("0 %" PRId64, (int64_t)(read_clock(first) - now())));
  if (strcmp(verb, "page") == 0) return checked(printf("%zu", page_size));
  if (strcmp(verb, "drain") != 0) return -EINVAL;
  drain();
  return checked(printf("%" PRIu64 " %" PRIu64, samples, reader.lost));
}

// False once stdin has ended.
static bool answer(void) {
  static char text[1 << 16];
  static size_t used;
  ssize_t got = read(0, text + used, sizeof text - used);
  if (got <= 0) return false;
  used += (size_t)got;
  char *line = text;
  for (char *end; (end = memchr(line, '\n', used - (size_t)(line - text))); line = end + 1) {
    *end = 0;
    int status = obey(line);
    if (status < 0) printf("%d", status);
    putchar('\n');
  }
  memmove(text, line, used -= (size_t)(line - text));
  return fflush(stdout) == 0;
}

int main(void) {
  if (isatty(0)) {
    fputs("hotdiff-events is a part of hotdiff, and not for use by hand.\n", stderr);
    return 2;
  }
  // Every event takes a descriptor for each thread and CPU.
  struct rlimit files;
  if (getrlimit(RLIMIT_NOFILE, &files) == 0) setrlimit(RLIMIT_NOFILE, &(struct rlimit){files.rlim_max, files.rlim_max});
  page_size = (size_t)sysconf(_SC_PAGESIZE);
  reader.layout_of = layout_of;
  for (;;) {
    if (poll(watched, 1 + ring_count, patience) < 0) continue;
    for (size_t at = 1; at <= ring_count; at++) {
      if (!(watched[at].revents & (POLLHUP | POLLERR))) continue;
      watched[at].fd = -1;
      patience = HURRIED_MILLISECONDS;
    }
    drain();
    if (watched[0].revents && !answer()) break;
  }
  // hotdiff has read the spool by now, or has died.
  if (reader.batch.spool) spool_discard(spool.path);
  return 0;
}
