#include "proc.h"
#include <dirent.h>
#include <stdio.h>

bool read_thread_file(pid_t pid, pid_t tid, const char *name, char *text, size_t room) {
  char path[80];
  snprintf(path, sizeof path, "/proc/%d/task/%d/%s", pid, tid, name);
  int fd = raw_open(path, O_RDONLY);
  long got = fd < 0 ? 0 : raw_read(fd, text, room - 1);
  if (fd >= 0) raw_close(fd);
  text[got > 0 ? got : 0] = 0;
  return got > 0;
}

// The part of a stat line after the name, which may itself hold spaces and parentheses.
static const char *read_stat(pid_t pid, pid_t tid, char text[128], char comm[16]) {
  if (!read_thread_file(pid, tid, "stat", text, 128)) return NULL;
  const char *open = strchr(text, '('), *close = strrchr(text, ')');
  if (!open || !close || strlen(close) < 4) return NULL;
  if (comm) snprintf(comm, 16, "%.*s", (int)(close - open - 1), open + 1);
  return close + 2;
}

char thread_state(pid_t pid, pid_t tid, char comm[16]) {
  char text[128];
  const char *fields = read_stat(pid, tid, text, comm);
  return fields ? fields[0] : 0;
}

static bool each_number_in(const char *path, pid_t pid, visit_thread *visit, void *context) {
  DIR *folder = opendir(path);
  if (!folder) return false;
  bool stopped = false;
  for (struct dirent *entry; !stopped && (entry = readdir(folder));) {
    pid_t number = atoi(entry->d_name);
    stopped = number > 0 && visit(pid, number, context);
  }
  closedir(folder);
  return stopped;
}

bool each_thread(pid_t pid, visit_thread *visit, void *context) {
  char path[32];
  snprintf(path, sizeof path, "/proc/%d/task", pid);
  return each_number_in(path, pid, visit, context);
}

bool each_process(visit_thread *visit, void *context) { return each_number_in("/proc", 0, visit, context); }

struct search {
  visit_thread *visit;
  void *context;
};

static bool visit_family(pid_t pid, struct search *search) {
  return each_thread(pid, search->visit, search->context) ||
         each_descendant_thread(pid, search->visit, search->context);
}

static bool visit_children_of_thread(pid_t pid, pid_t tid, void *search) {
  char text[4096], *at = text;
  read_thread_file(pid, tid, "children", text, sizeof text);
  // A number must be followed by a space. Otherwise a full buffer could truncate it into another process's pid.
  for (pid_t child; (child = (pid_t)strtol(at, &at, 10)) > 0 && *at == ' ';) {
    if (visit_family(child, search)) return true;
  }
  return false;
}

// Some kernels do not list a process's children, so the parent of every process must be read. Most processes are not
// descendants ("strangers"). That answer is cached for this long, rather than for ever, because pids are reused.
#define STRANGER_MEMORY (250 * MS)
static uint8_t strangers[1 << 16];
static uint64_t strangers_expire;

static pid_t parent_of(pid_t pid) {
  char text[128];
  const char *fields = read_stat(pid, pid, text, NULL);
  return fields ? atoi(fields + 1) : 0;
}

static bool visit_if_descendant(pid_t ancestor, pid_t pid, void *context) {
  struct search *search = context;
  uint8_t *flags = &strangers[(pid / 8) % sizeof strangers], bit = (uint8_t)(1 << pid % 8);
  if (pid == ancestor || *flags & bit) return false;
  pid_t parent = parent_of(pid);
  while (parent > 1 && parent != ancestor) parent = parent_of(parent);
  if (parent == ancestor) return each_thread(pid, search->visit, search->context);
  *flags |= bit;
  return false;
}

bool each_descendant_thread(pid_t pid, visit_thread *visit, void *context) {
  static int lists_children = -1;
  if (lists_children < 0) lists_children = access("/proc/thread-self/children", R_OK) == 0;
  struct search search = {visit, context};
  if (lists_children) return each_thread(pid, visit_children_of_thread, &search);
  if (now() > strangers_expire) {
    memset(strangers, 0, sizeof strangers);
    strangers_expire = now() + STRANGER_MEMORY;
  }
  return each_number_in("/proc", pid, visit_if_descendant, &search);
}
