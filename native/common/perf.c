#include "perf.h"
#include "ring.h"
#include <sys/ioctl.h>
#include <sys/mman.h>

#define LARGEST_RING (1 << 20)
// What the kernel lets every user lock for each CPU by default.
#define USUAL_RING (512 << 10)
// The kernel's call chain lacks the interpreter's frame slots, so each sample also copies up to this much of the
// stack. The copy shrinks if the ring could not otherwise hold RING_MILLISECONDS of samples.
#define LARGEST_STACK_COPY 8192
#define RING_MILLISECONDS 60
#define CALL_CHAIN_BYTES 1200
#define FORMAT_LOST (1u << 4)

#ifdef __x86_64__
#define USER_REGISTERS (1ull << 6 | 1ull << 7) // bp, sp
#else
#define USER_REGISTERS (1ull << 29 | 1ull << 30 | 1ull << 31) // fp, lr, sp
#endif

struct perf {
  struct perf_event_attr attr;
  size_t ring_size, page_size, cpu_count, fd_count;
  uint32_t frequency;
  struct perf_event_mmap_page **rings;
  int *fds;
  struct ring_reader reader;
};

static int open_event(struct perf_event_attr *attr, pid_t tid, int cpu) {
  int fd = (int)syscall(SYS_perf_event_open, attr, tid, cpu, -1, PERF_FLAG_FD_CLOEXEC);
  return fd < 0 ? -errno : fd;
}

// Retries without optional features until the kernel accepts the event. Ordinary users get no kernel frames, and
// kernels before 6.0 do not count lost samples.
static int open_sampling_event(struct perf_event_attr *attr, pid_t tid, int cpu) {
  for (;;) {
    int fd = open_event(attr, tid, cpu);
    // Recent kernels refuse a call chain that could have their frames, even if they are never sampled.
    if ((fd == -EACCES || fd == -EPERM) && !attr->exclude_kernel) attr->exclude_kernel = attr->exclude_callchain_kernel = 1;
    else if (fd == -EINVAL && attr->read_format) attr->read_format = 0;
    else return fd;
  }
}

static void release(struct perf *perf) {
  for (size_t cpu = 0; cpu < perf->cpu_count; cpu++) {
    if (perf->rings[cpu]) munmap(perf->rings[cpu], perf->page_size + perf->ring_size);
    perf->rings[cpu] = NULL;
  }
  while (perf->fd_count > 0) close(perf->fds[--perf->fd_count]);
}

static void destroy(struct perf *perf) {
  if (perf->rings && perf->fds) release(perf);
  free(perf->rings);
  free(perf->fds);
  free(perf);
}

// An inherited event needs a ring for each CPU; all threads share it.
static int open_rings(struct perf *perf, const pid_t *tids, size_t tid_count) {
  for (size_t cpu = 0; cpu < perf->cpu_count; cpu++) {
    int owner = -1;
    for (size_t at = 0; at < tid_count; at++) {
      int fd = open_sampling_event(&perf->attr, tids[at], (int)cpu);
      if (fd == -ESRCH || fd == -ENODEV) continue; // the thread ended; the CPU is offline
      if (fd < 0) return fd;
      perf->fds[perf->fd_count++] = fd;
      if (owner >= 0) {
        if (ioctl(fd, PERF_EVENT_IOC_SET_OUTPUT, owner) != 0) return -errno;
        continue;
      }
      void *ring = mmap(NULL, perf->page_size + perf->ring_size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
      if (ring == MAP_FAILED) return errno == EPERM ? -ENOMEM : -errno;
      perf->rings[cpu] = ring;
      owner = fd;
    }
  }
  return perf->fd_count > 0 ? 0 : -ENODEV;
}

static struct perf_event_attr attributes(const struct perf_request *request) {
  bool is_clock = request->type == PERF_TYPE_SOFTWARE;
  return (struct perf_event_attr){
      .size = PERF_ATTR_SIZE_VER5,
      .type = request->type,
      .config = request->config,
      .freq = !is_clock,
      .sample_period = is_clock ? SECOND / request->frequency : request->frequency,
      .sample_type = PERF_SAMPLE_TID | PERF_SAMPLE_TIME | PERF_SAMPLE_CPU | PERF_SAMPLE_PERIOD |
                     PERF_SAMPLE_CALLCHAIN | PERF_SAMPLE_REGS_USER | PERF_SAMPLE_STACK_USER,
      .sample_regs_user = USER_REGISTERS,
      .read_format = FORMAT_LOST,
      .disabled = 1,
      .enable_on_exec = request->on_exec,
      .inherit = request->inherit,
      .exclude_hv = 1,
      .mmap = 1,
      .comm = 1,
      .comm_exec = 1,
      .task = 1,
      .sample_id_all = 1,
      .use_clockid = 1,
      .clockid = CLOCK_MONOTONIC,
      .watermark = 1,
  };
}

// One more than the highest number that a CPU can have. musl counts only those that we may use.
static size_t possible_cpus(void) {
  char list[1024] = "";
  int fd = raw_open("/sys/devices/system/cpu/possible", O_RDONLY);
  long length = fd < 0 ? 0 : raw_read(fd, list, sizeof list - 1);
  if (fd >= 0) raw_close(fd);
  if (length <= 0) return (size_t)sysconf(_SC_NPROCESSORS_CONF);
  // It may have gaps, as in 0-3,8.
  while (length > 0 && list[length - 1] != '-' && list[length - 1] != ',') length--;
  return (size_t)atoi(list + length) + 1;
}

int perf_open(struct perf **result, const struct perf_request *request, const pid_t *tids, size_t tid_count,
              struct spool *spool) {
  struct perf *perf = calloc(1, sizeof *perf);
  if (!perf) return -ENOMEM;
  perf->attr = attributes(request);
  perf->reader.only = (struct layout){.fields = perf->attr.sample_type, .registers = USER_REGISTERS};
  perf->frequency = request->frequency;
  perf->reader.batch.spool = spool;
  perf->page_size = (size_t)sysconf(_SC_PAGESIZE);
  perf->cpu_count = possible_cpus();
  perf->rings = calloc(perf->cpu_count, sizeof *perf->rings);
  perf->fds = calloc(perf->cpu_count * tid_count, sizeof *perf->fds);

  int status = -ENOMEM;
  size_t size = perf->cpu_count <= 4 ? LARGEST_RING : USUAL_RING;
  for (; perf->rings && perf->fds && status == -ENOMEM && size >= perf->page_size; size /= 2) {
    release(perf);
    size_t copy = size * 1000 / RING_MILLISECONDS / request->frequency & ~(size_t)7;
    // At a low frequency that could be more than a small ring holds, and every sample would be lost.
    if (copy > size / 4) copy = size / 4;
    perf->ring_size = size;
    perf->attr.sample_stack_user = (uint32_t)(copy > LARGEST_STACK_COPY ? LARGEST_STACK_COPY : copy < 64 ? 64 : copy);
    // The rings are drained at fixed intervals, so the kernel need not wake anyone.
    perf->attr.wakeup_watermark = (uint32_t)size;
    status = open_rings(perf, tids, tid_count);
  }
  if (status != 0) {
    destroy(perf);
    return status;
  }
  for (size_t at = 0; !request->on_exec && at < perf->fd_count; at++) ioctl(perf->fds[at], PERF_EVENT_IOC_ENABLE, 0);
  *result = perf;
  return 0;
}

uint64_t perf_drain_interval(const struct perf *perf) {
  uint64_t samples = perf->ring_size / (perf->attr.sample_stack_user + CALL_CHAIN_BYTES);
  uint64_t interval = samples * SECOND / perf->frequency / 5;
  return interval < MS / 2 ? MS / 2 : interval > 50 * MS ? 50 * MS : interval;
}

size_t perf_drain(struct perf *perf) {
  size_t samples = 0;
  for (size_t cpu = 0; cpu < perf->cpu_count; cpu++) {
    if (perf->rings[cpu]) samples += ring_drain(&perf->reader, perf->rings[cpu], perf->page_size, perf->ring_size);
  }
  batch_flush(&perf->reader.batch);
  return samples;
}

// The events are not disabled first: that would interrupt another CPU once for each of them.
void perf_close(struct perf *perf) {
  perf_drain(perf);
  // The kernel reports lost samples only before its next record, so a final loss must be read from the counters.
  uint64_t lost = 0, values[2];
  for (size_t at = 0; perf->attr.read_format && at < perf->fd_count; at++) {
    if (read(perf->fds[at], values, sizeof values) == sizeof values) lost += values[1];
  }
  if (perf->reader.batch.spool && lost > perf->reader.lost) {
    struct record record = make_record(RECORD_LOST, 0, 0, now(), lost - perf->reader.lost);
    spool_write(perf->reader.batch.spool, &record, record.size);
  }
  destroy(perf);
}

int counter_open(uint32_t type, uint64_t config, pid_t tid, bool on_exec) {
  struct perf_event_attr attr = {
      .size = PERF_ATTR_SIZE_VER5,
      .type = type,
      .config = config,
      .read_format = PERF_FORMAT_TOTAL_TIME_ENABLED | PERF_FORMAT_TOTAL_TIME_RUNNING,
      .disabled = on_exec,
      .enable_on_exec = on_exec,
      .inherit = 1,
      .exclude_kernel = 1,
      .exclude_hv = 1,
  };
  return open_event(&attr, tid, -1);
}

double counter_finish(int fd) {
  if (fd < 0) return -1;
  uint64_t values[3];
  bool counted = read(fd, values, sizeof values) == sizeof values && values[2] > 0;
  close(fd);
  // Scale the count, because events share the hardware when it has too few counters.
  return counted ? (double)values[0] * (double)values[1] / (double)values[2] : -1;
}
