#include "pause.h"
#include "proc.h"
#include <signal.h>

struct order {
  pid_t group;
  int signal;
};

static bool signal_if_outside(pid_t pid, pid_t tid, void *context) {
  const struct order *order = context;
  if (pid == tid && getpgid(pid) != order->group) kill(pid, order->signal);
  return false;
}

static void signal_outsiders(pid_t group, int signal) {
  each_descendant_thread(getpid(), signal_if_outside, &(struct order){group, signal});
}

void pause_begin(struct pause *pause) {
  if (pause->since) return;
  kill(-pause->group, SIGSTOP);
  pause->since = now();
  signal_outsiders(pause->group, SIGSTOP);
}

void pause_end(struct pause *pause) {
  if (!pause->since) return;
  // Read the clock first, because the resumed processes may take our core.
  pause->total = pause_total(pause);
  pause->since = 0;
  kill(-pause->group, SIGCONT);
  signal_outsiders(pause->group, SIGCONT);
}

uint64_t pause_total(const struct pause *pause) { return pause->total + (pause->since ? now() - pause->since : 0); }
