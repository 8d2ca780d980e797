// Has a preloaded Node compile and collect on the thread that runs the code. V8 otherwise does both in
// the background, and when the faster code arrives is a race that makes equal runs differ by several
// percent. The flags must be set before V8 starts, and NODE_OPTIONS does not accept them.
#include "libc.h"
#include <stdio.h>

typedef int main_function(int, char **, char **);
EXPORT int __libc_start_main(main_function *, int, char **, void (*)(void), void (*)(void), void (*)(void), void *);

static main_function *program_main;

// A script that sets NODE_OPTIONS would drop hotdiff's preloads with it.
static void restore_preloads(void) {
  const char *ours = getenv("HOTDIFF_NODE_OPTIONS"), *theirs = getenv("NODE_OPTIONS");
  if (!theirs) theirs = "";
  char *both;
  if (!ours || strstr(theirs, ours) || asprintf(&both, "%s %s", ours, theirs) < 0) return;
  setenv("NODE_OPTIONS", both, 1);
  free(both);
}

// By now the program's own constructors have run, which ours could not count on.
static int node_main(int count, char **words, char **environment) {
  void (*set_flags)(const char *) = dlsym(RTLD_DEFAULT, "_ZN2v82V818SetFlagsFromStringEPKc");
  if (!set_flags) dlerror();
  else {
    restore_preloads();
    if (getenv("HOTDIFF_STEADY_JIT")) set_flags("--no-concurrent-recompilation --single-threaded-gc");
  }
  return program_main(count, words, environment);
}

int __libc_start_main(main_function *main, int count, char **words, void (*init)(void), void (*finish)(void),
                      void (*loader_finish)(void), void *stack_end) {
  program_main = main;
  if (getenv("HOTDIFF_STEADY_JIT") || getenv("HOTDIFF_NODE_OPTIONS")) main = node_main;
  return LIBC(__libc_start_main)(main, count, words, init, finish, loader_finish, stack_end);
}
