// Included first by every file.
#pragma once
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#define EXPORT __attribute__((visibility("default")))
#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define MS 1000000ull
#define SECOND 1000000000ull

// glibc 2.34 gave these new versions. Asking for the old ones lets the library load wherever Node does.
#if defined(__GLIBC__) && defined(HOTDIFF_PORTABLE)
#ifdef __x86_64__
#define OLD_VERSION(name) __asm__(".symver " #name "," #name "@GLIBC_2.2.5")
#else
#define OLD_VERSION(name) __asm__(".symver " #name "," #name "@GLIBC_2.17")
#endif
OLD_VERSION(dladdr);
OLD_VERSION(dlerror);
OLD_VERSION(dlsym);
OLD_VERSION(pthread_detach);
OLD_VERSION(pthread_join);
OLD_VERSION(pthread_key_create);
OLD_VERSION(pthread_setspecific);
#endif

static inline uint64_t read_clock(clockid_t clock) {
  struct timespec time = {0};
  clock_gettime(clock, &time);
  return (uint64_t)time.tv_sec * SECOND + (uint64_t)time.tv_nsec;
}

// The clock of process.hrtime, and of every record.
static inline uint64_t now(void) { return read_clock(CLOCK_MONOTONIC); }

static inline struct timespec to_timespec(uint64_t nanoseconds) {
  return (struct timespec){(time_t)(nanoseconds / SECOND), (long)(nanoseconds % SECOND)};
}

static inline pid_t current_tid(void) { return (pid_t)syscall(SYS_gettid); }

// libc's wrappers are cancellation points, so they could end a thread inside our signal handler. These are not.
static inline int raw_open(const char *path, int flags) {
  return (int)syscall(SYS_openat, AT_FDCWD, path, flags | O_CLOEXEC, 0);
}
static inline long raw_read(int fd, void *into, size_t size) { return syscall(SYS_read, fd, into, size); }
static inline void raw_close(int fd) { syscall(SYS_close, fd); }
