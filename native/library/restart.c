#include "restart.h"
#include "walk.h"

#if defined __x86_64__ && defined __GLIBC__
#include <gnu/libc-version.h>

// From 2.41 on, glibc makes all blocking calls in one place, which keeps no trace of the number.
bool can_restart_calls(void) {
  const char *version = gnu_get_libc_version();
  return strncmp(version, "2.", 2) == 0 && strtol(version + 2, NULL, 10) < 41;
}

// The calls that are safe to repeat. They exclude `pause` and `sigsuspend`, whose EINTR may come from the program's
// own signal, and calls that may have partly completed.
static const uint32_t REPEATABLE[] = {
    SYS_poll,      SYS_ppoll,           SYS_select, SYS_pselect6, SYS_epoll_wait, SYS_epoll_pwait,
    SYS_nanosleep, SYS_clock_nanosleep, SYS_futex,  SYS_recvfrom, SYS_recvmsg,    SYS_accept,
    SYS_accept4,   SYS_rt_sigtimedwait, SYS_semop,  SYS_msgrcv,   SYS_semtimedop,
};

// The arguments are still in their registers, but the result has replaced the call's number. glibc loads
// that in the instruction before: `mov $number, %eax; syscall`.
void restart_interrupted_call(mcontext_t *registers, bool has_waited) {
  greg_t *saved = registers->gregs;
  // The `syscall` instruction leaves its return address in RCX.
  if (saved[REG_RAX] != -EINTR || saved[REG_RCX] != saved[REG_RIP]) return;
  struct __attribute__((packed)) {
    uint8_t move;
    uint32_t number;
    uint16_t call;
  } code;
  if (read_memory(0, (uint64_t)saved[REG_RIP] - sizeof code, &code, sizeof code) != sizeof code) return;
  if (code.move != 0xb8 || code.call != 0x050f) return;
  // epoll_pwait is Node's event loop, which repeats the call itself with the remaining timeout.
  if (has_waited && code.number == SYS_epoll_pwait) return;
  for (size_t at = 0; at < COUNT(REPEATABLE); at++) {
    if (code.number == REPEATABLE[at]) saved[REG_RIP] -= (greg_t)sizeof code;
  }
}
#else
// On arm64 the result has replaced the first argument, and musl keeps no trace of the number.
bool can_restart_calls(void) { return false; }
void restart_interrupted_call(mcontext_t *registers, bool has_waited) { (void)registers, (void)has_waited; }
#endif

bool may_be_in_call(const mcontext_t *registers) {
#ifdef __x86_64__
  // The kernel goes back over the instruction's two bytes to repeat a call.
  greg_t past = registers->gregs[REG_RCX] - registers->gregs[REG_RIP];
  return past == 0 || past == 2;
#else
  (void)registers;
  return true;
#endif
}
