// Sets a JavaScript runtime up just before its main function, where hotdiff's library is preloaded.
//
// Node is made to compile and collect on the thread that runs the code. V8 otherwise does both in the
// background, and when the faster code arrives is a race that makes equal runs differ by several percent.
// The flags must be set before V8 starts, and NODE_OPTIONS does not accept them.
//
// hotdiff's preloads go into NODE_OPTIONS where they can run, and out of it where they cannot. V8 is then
// asked for a perf map instead.
#include "libc.h"
#include <stdio.h>

typedef int main_function(int, char **, char **);
EXPORT int __libc_start_main(main_function *, int, char **, void (*)(void), void (*)(void), void (*)(void), void *);

// That of Node 16. An older one cannot parse the preloads.
#define OLDEST_V8 9
#define FIRST_WITH_MAGLEV 12

static main_function *program_main;
static char perf_map[4096];

// A script that sets NODE_OPTIONS would drop hotdiff's preloads with it.
static void restore_preloads(void) {
  const char *ours = getenv("HOTDIFF_NODE_OPTIONS"), *theirs = getenv("NODE_OPTIONS");
  if (!theirs) theirs = "";
  char *both;
  if (!ours || strstr(theirs, ours) || asprintf(&both, "%s %s", ours, theirs) < 0) return;
  setenv("NODE_OPTIONS", both, 1);
  free(both);
}

// Its children get them back, from HOTDIFF_NODE_OPTIONS.
static void remove_preloads(void) {
  const char *ours = getenv("HOTDIFF_NODE_OPTIONS"), *theirs = getenv("NODE_OPTIONS");
  char *rest = ours && *ours && theirs ? strdup(theirs) : NULL;
  if (!rest) return;
  for (char *at; (at = strstr(rest, ours));) memmove(at, at + strlen(ours), strlen(at + strlen(ours)) + 1);
  if (rest[strspn(rest, " ")]) setenv("NODE_OPTIONS", rest, 1);
  else unsetenv("NODE_OPTIONS");
  free(rest);
}

static bool starts_with(const char *text, const char *start) { return strncmp(text, start, strlen(start)) == 0; }

// Under the permission model Node may not read a preload, and dies of trying.
static bool has_permission_model(char **words) {
  const char *options = getenv("NODE_OPTIONS");
  if (options && (strstr(options, "--permission") || strstr(options, "--experimental-permission"))) return true;
  bool may_be_value = false;
  for (char **word = words + 1; *word && strcmp(*word, "--") != 0; word++) {
    if (starts_with(*word, "--permission") || starts_with(*word, "--experimental-permission")) return true;
    if (**word != '-' && !may_be_value) break;
    may_be_value = **word == '-' && !strchr(*word, '=');
  }
  return false;
}

// The flags that have V8 name its code in a file, or null if nothing is sampled.
static const char *naming_flags(bool has_maglev) {
#define NAMING "--perf-basic-prof --interpreted-frames-native-stack --no-logfile-per-isolate --logfile=/dev/null"
  const char *prefix = getenv("HOTDIFF_PERF_MAP");
  if (!prefix) return NULL;
  snprintf(perf_map, sizeof perf_map, "%s%d.map", prefix, getpid());
  if (!getenv("HOTDIFF_NO_INLINING")) return NAMING;
  return has_maglev ? NAMING " --no-turbo-inlining --no-maglev-inlining" : NAMING " --no-turbo-inlining";
}

// Whether src/record/native/agent.cts can name this V8's code.
static bool is_known(const char *version) {
  const char *known = getenv("HOTDIFF_KNOWN_V8");
  char word[32];
  char *rest;
  int major = (int)strtol(version, &rest, 10);
  int minor = *rest ? (int)strtol(rest + 1, NULL, 10) : 0;
  snprintf(word, sizeof word, " %d.%d ", major, minor);
  return known && strstr(known, word);
}

static void set_up_node(void (*set_flags)(const char *), const char *version, char **words) {
  long major = strtol(version, NULL, 10);
  bool takes_preloads = major >= OLDEST_V8 && !has_permission_model(words);
  if (takes_preloads) restore_preloads();
  else remove_preloads();
  if (getenv("HOTDIFF_STEADY_JIT")) set_flags("--no-concurrent-recompilation --single-threaded-gc");
  const char *naming = takes_preloads && is_known(version) ? NULL : naming_flags(major >= FIRST_WITH_MAGLEV);
  if (naming) set_flags(naming);
}

// Deno reads NODE_OPTIONS too, and has permissions of its own.
static void set_up_deno(void) {
  remove_preloads();
  const char *naming = naming_flags(true), *theirs = getenv("DENO_V8_FLAGS");
  char *flags;
  if (!naming || (theirs && strstr(theirs, "--perf-basic-prof"))) return;
  if (asprintf(&flags, "%s%s%s", naming, theirs ? "," : "", theirs ? theirs : "") < 0) return;
  for (size_t at = 0; naming[at]; at++) {
    if (flags[at] == ' ') flags[at] = ',';
  }
  setenv("DENO_V8_FLAGS", flags, 1);
  free(flags);
}

// By now the program's own constructors have run, which ours could not count on.
static int runtime_main(int count, char **words, char **environment) {
  void (*set_flags)(const char *) = dlsym(RTLD_DEFAULT, "_ZN2v82V818SetFlagsFromStringEPKc");
  const char *(*version)(void) = dlsym(RTLD_DEFAULT, "_ZN2v82V810GetVersionEv");
  dlerror();
  const char *slash = count > 0 ? strrchr(words[0], '/') : NULL;
  if (count > 0 && strcmp(slash ? slash + 1 : words[0], "deno") == 0) set_up_deno();
  else if (set_flags && version) set_up_node(set_flags, version(), words);
  return program_main(count, words, environment);
}

int __libc_start_main(main_function *main, int count, char **words, void (*init)(void), void (*finish)(void),
                      void (*loader_finish)(void), void *stack_end) {
  program_main = main;
  if (getenv("HOTDIFF_STEADY_JIT") || getenv("HOTDIFF_NODE_OPTIONS")) main = runtime_main;
  return LIBC(__libc_start_main)(main, count, words, init, finish, loader_finish, stack_end);
}

// V8 would leave the map that we asked for in /tmp. It goes beside the samples, and is deleted with them.
static const char *redirected(const char *path) {
  char usual[32];
  if (!perf_map[0] || !path) return path;
  snprintf(usual, sizeof usual, "/tmp/perf-%d.map", getpid());
  return strcmp(path, usual) == 0 ? perf_map : path;
}

EXPORT FILE *fopen(const char *path, const char *mode) { return LIBC(fopen)(redirected(path), mode); }

#ifdef __GLIBC__
EXPORT FILE *fopen64(const char *path, const char *mode) { return LIBC(fopen64)(redirected(path), mode); }
#endif
