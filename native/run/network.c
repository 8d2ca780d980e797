#include "network.h"
#include <net/if.h>
#include <sched.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

static int write_text(const char *path, const char *text) {
  int fd = raw_open(path, O_WRONLY);
  if (fd < 0) return -errno;
  int status = write(fd, text, strlen(text)) < 0 ? -errno : 0;
  close(fd);
  return status;
}

static int map_to_itself(const char *path, unsigned id) {
  char line[32];
  snprintf(line, sizeof line, "%u %u 1", id, id);
  return write_text(path, line);
}

// An ordinary user may make a network only inside a user namespace. The rights it gives end at exec.
static int unshare_as_user(void) {
  unsigned user = geteuid(), group = getegid();
  if (unshare(CLONE_NEWUSER | CLONE_NEWNET) != 0) return -errno;
  int status = write_text("/proc/self/setgroups", "deny");
  if (status == 0) status = map_to_itself("/proc/self/uid_map", user);
  if (status == 0) status = map_to_itself("/proc/self/gid_map", group);
  return status;
}

static int raise_loopback(void) {
  int fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
  if (fd < 0) return -errno;
  struct ifreq device = {.ifr_name = "lo"};
  device.ifr_flags = IFF_UP | IFF_LOOPBACK | IFF_RUNNING;
  int status = ioctl(fd, SIOCSIFFLAGS, &device) != 0 ? -errno : 0;
  close(fd);
  return status;
}

int enter_own_network(void) {
  int status = unshare(CLONE_NEWNET) == 0 ? 0 : unshare_as_user();
  return status == 0 ? raise_loopback() : status;
}
