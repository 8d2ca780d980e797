// Sets a JavaScript runtime up just before its main function, where hotdiff's library is preloaded.
//
// Node is made to compile and collect on the thread that runs the code. V8 otherwise does both in the
// background, and when the faster code arrives is a race that makes equal runs differ by several percent.
// The flags must be set before V8 starts, and NODE_OPTIONS does not accept them.
#include "libc.h"
#include "naming.h"
#include "node_options.h"
#include <stdio.h>

typedef int main_function(int, char **, char **);
EXPORT int __libc_start_main(main_function *, int, char **, void (*)(void), void (*)(void), void (*)(void), void *);

static main_function *program_main;

// One file for each isolate. V8 splits its flags at spaces, and dies if it cannot open the file.
static void log_compiler(void (*set_flags)(const char *), const char *folder) {
  char *flags;
  if (!folder || strpbrk(folder, " \t%") || access(folder, W_OK) != 0) return;
  if (asprintf(&flags, "--log-code --log-deopt --log-ic --logfile-per-isolate --logfile=%s/v8.log", folder) < 0) return;
  set_flags(flags);
  free(flags);
}

static void set_up_node(void (*set_flags)(const char *), const char *version, char **words) {
  adopt_env_files(words);
  bool takes_preloads = strtol(version, NULL, 10) >= OLDEST_V8 && !has_permission_model(words);
  if (takes_preloads) restore_preloads();
  else remove_preloads();
  if (getenv("HOTDIFF_STEADY_JIT")) set_flags("--no-concurrent-recompilation --single-threaded-gc");
  if (takes_preloads) log_compiler(set_flags, getenv("HOTDIFF_V8_LOG"));
  if (!takes_preloads || !agent_knows(version)) name_in_node(set_flags, version);
}

static bool is_called(const char *path, const char *name) {
  const char *slash = strrchr(path, '/'), *file = slash ? slash + 1 : path;
  size_t length = strlen(name);
  // Bun's package on npm calls it bun.exe everywhere.
  return strncmp(file, name, length) == 0 && (!file[length] || strcmp(file + length, ".exe") == 0);
}

// Runs in place of `main`. The program's own constructors have run by then, which is not true in our constructor.
static int runtime_main(int count, char **words, char **environment) {
  void (*set_flags)(const char *) = dlsym(RTLD_DEFAULT, "_ZN2v82V818SetFlagsFromStringEPKc");
  const char *(*version)(void) = dlsym(RTLD_DEFAULT, "_ZN2v82V810GetVersionEv");
  dlerror();
  const char *program = count > 0 ? words[0] : "";
  if (is_called(program, "deno")) {
    // It reads NODE_OPTIONS too, and has permissions of its own.
    remove_preloads();
    name_in_deno();
  } else if (is_called(program, "bun") || is_called(program, "bunx")) {
    name_in_bun();
    environment = environ;
  } else if (count > 0 && set_flags && version) {
    set_up_node(set_flags, version(), words);
    words = make_way_for_config(words, &count);
  }
  return program_main(count, words, environment);
}

int __libc_start_main(main_function *main, int count, char **words, void (*init)(void), void (*finish)(void),
                      void (*loader_finish)(void), void *stack_end) {
  program_main = main;
  if (getenv("HOTDIFF_STEADY_JIT") || getenv("HOTDIFF_NODE_OPTIONS")) main = runtime_main;
  return LIBC(__libc_start_main)(main, count, words, init, finish, loader_finish, stack_end);
}
