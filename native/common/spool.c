#include "spool.h"
#include <stddef.h>
#include <sys/resource.h>
#include <sys/stat.h>

// Above the descriptors that shell scripts usually pick, but inside the kernel's initial table of 64.
#define LOWEST_FD 48
// Other processes may append between our check of the size and our write.
#define SIZE_LIMIT_MARGIN (4 << 20)

static int open_high(const char *path) {
  int low = raw_open(path, O_WRONLY | O_APPEND);
  if (low < 0) return -1;
  int high = fcntl(low, F_DUPFD_CLOEXEC, LOWEST_FD);
  if (high < 0) return low;
  raw_close(low);
  return high;
}

int spool_open(struct spool *spool, const char *path) {
  if (strlen(path) >= sizeof spool->path) return -ENAMETOOLONG;
  strcpy(spool->path, path);
  if ((spool->fd = open_high(path)) < 0) return -errno;
  struct stat file = {0};
  syscall(SYS_fstat, spool->fd, &file);
  spool->device = file.st_dev;
  spool->inode = file.st_ino;
  return 0;
}

static bool is_spool(const struct spool *spool, int fd, struct stat *file) {
  return syscall(SYS_fstat, fd, file) == 0 && file->st_dev == spool->device && file->st_ino == spool->inode;
}

void spool_close(struct spool *spool) {
  struct stat file = {0};
  if (is_spool(spool, spool->fd, &file)) raw_close(spool->fd);
  spool->fd = -1;
}

void spool_write(struct spool *spool, const void *bytes, size_t size) {
  struct stat file = {0};
  int fd = __atomic_load_n(&spool->fd, __ATOMIC_RELAXED);
  // The program may have closed our descriptor and opened a file of its own under that number.
  if (!is_spool(spool, fd, &file)) {
    int fresh = open_high(spool->path);
    if (fresh < 0) return;
    if (!is_spool(spool, fresh, &file) ||
        !__atomic_compare_exchange_n(&spool->fd, &fd, fresh, false, __ATOMIC_RELAXED, __ATOMIC_RELAXED)) {
      raw_close(fresh);
      return;
    }
    fd = fresh;
  }
  // Write nothing once the spool is deleted, as when a daemon outlives the run. Stay below `ulimit -f` too, because
  // exceeding it would kill the program with SIGXFSZ.
  struct rlimit limit;
  if (file.st_nlink == 0 || getrlimit(RLIMIT_FSIZE, &limit) != 0) return;
  if (limit.rlim_cur != RLIM_INFINITY && (rlim_t)file.st_size + SIZE_LIMIT_MARGIN > limit.rlim_cur) return;
  syscall(SYS_write, fd, bytes, size);
}

void spool_discard(const char *path) {
  char folder[sizeof((struct spool *)0)->path + sizeof PACER_SUFFIX];
  const char *slash = strrchr(path, '/');
  unlink(path);
  if (!slash || strlen(path) + sizeof PACER_SUFFIX > sizeof folder) return;
  unlink(strcat(strcpy(folder, path), PACER_SUFFIX));
  folder[slash - path] = 0;
  rmdir(folder);
}

void batch_add(struct batch *batch, const struct record *record) {
  if (batch->used + record->size > sizeof batch->bytes) batch_flush(batch);
  memcpy(batch->bytes + batch->used, record, record->size);
  batch->used += record->size;
}

void batch_flush(struct batch *batch) {
  if (batch->used > 0) spool_write(batch->spool, batch->bytes, batch->used);
  batch->used = 0;
}

struct record make_record(enum record_type type, pid_t pid, pid_t tid, uint64_t time, uint64_t value) {
  return (struct record){RECORD_MAGIC, type, 0, sizeof(struct record), (uint32_t)pid, (uint32_t)tid, time, value};
}

void end_with_text(struct record *record, char *field, size_t room, const char *text, size_t length) {
  if (length >= room) length = room - 1;
  size_t padded = (length + 8) & ~(size_t)7;
  memcpy(field, text, length);
  memset(field + length, 0, padded - length);
  record->size = (uint32_t)(field + padded - (char *)record);
}

void end_sample(struct sample_record *sample) {
  sample->header.size = (uint32_t)(offsetof(struct sample_record, entries) + sample->count * sizeof(uint64_t));
}

void spool_comm(struct spool *spool, pid_t pid, pid_t tid, uint64_t time, const char *name, int flags) {
  struct {
    struct record header;
    char name[16];
  } comm = {.header = make_record(RECORD_COMM, pid, tid, time, 0)};
  comm.header.flags = (uint8_t)flags;
  end_with_text(&comm.header, comm.name, sizeof comm.name, name, strnlen(name, sizeof comm.name));
  spool_write(spool, &comm, comm.header.size);
}
