// Hands hotdiff's variables, and this library, on to a program that is started without them: by `env -i`,
// a task runner, or a spawn with an `env` of its own. It may run between vfork and exec, so it uses only
// the stack.
#include "libc.h"
#include <spawn.h>

#define PRELOAD "LD_PRELOAD="

extern char **environ;

static const char *const NAMES[] = {
    "HOTDIFF_NODE_OPTIONS=", "HOTDIFF_STEADY_JIT=", "HOTDIFF_AGENT=",    "HOTDIFF_TIMER=",       "HOTDIFF_V8=",
    "HOTDIFF_PAIR_SIDE=",    "HOTDIFF_CODE_NAMES=", "HOTDIFF_KNOWN_V8=", "HOTDIFF_NO_INLINING=",
};
// Copies of the variables as this process received them. A program may overwrite its original environment to set its
// title.
static char *kept[COUNT(NAMES)];
// This library's path, or null if hotdiff did not preload it.
static char *library;

static int (*real_execve)(const char *, char *const[], char *const[]);
static int (*real_execvpe)(const char *, char *const[], char *const[]);

static char *entry_in(char *const *environment, const char *name) {
  for (; environment && *environment; environment++) {
    if (strncmp(*environment, name, strlen(name)) == 0) return *environment;
  }
  return NULL;
}

// After a fork it is too late to look these up: another thread may have held the loader's lock.
static void find_originals(void) {
  if (!real_execve) real_execve = LIBC(execve);
  if (!real_execvpe) real_execvpe = LIBC(execvpe);
}

__attribute__((constructor)) static void keep_variables(void) {
  find_originals();
  Dl_info self;
  const char *preload = entry_in(environ, PRELOAD);
  if (!preload || !dladdr(kept, &self) || !strstr(preload, self.dli_fname)) return;
  for (size_t at = 0; at < COUNT(NAMES); at++) {
    const char *entry = entry_in(environ, NAMES[at]);
    if (entry) kept[at] = strdup(entry);
  }
  library = strdup(self.dli_fname);
}

static size_t entries_needed(char *const *given) {
  size_t count = 0;
  while (library && given && given[count]) count++;
  return count + COUNT(NAMES) + 3;
}

static size_t preload_length(char *const *given) {
  const char *theirs = library ? entry_in(given, PRELOAD) : NULL;
  return sizeof PRELOAD + 1 + (theirs ? strlen(theirs) : 0) + (library ? strlen(library) : 0);
}

static char *const *completed(char *const *given, char **entries, char *preload) {
  if (!library) return given;
  const char *theirs = entry_in(given, PRELOAD);
  bool is_preloaded = theirs && strstr(theirs, "libhotdiff.so");
  size_t count = 0;
  for (char *const *entry = given; entry && *entry; entry++) {
    if (is_preloaded || *entry != theirs) entries[count++] = *entry;
  }
  for (size_t at = 0; at < COUNT(NAMES); at++) {
    if (kept[at] && !entry_in(given, NAMES[at])) entries[count++] = kept[at];
  }
  if (!is_preloaded) {
    strcpy(preload, theirs ? theirs : PRELOAD);
    if (preload[strlen(PRELOAD)]) strcat(preload, ":");
    entries[count++] = strcat(preload, library);
    // As in src/record/samplers/native/preload.ts.
    if (!entry_in(given, "ASAN_OPTIONS=")) entries[count++] = "ASAN_OPTIONS=verify_asan_link_order=0";
  }
  entries[count] = NULL;
  return entries;
}

#define COMPLETED(given)                                                                                       \
  completed(given, __builtin_alloca(entries_needed(given) * sizeof(char *)), __builtin_alloca(preload_length(given)))

EXPORT int execve(const char *path, char *const words[], char *const given[]) {
  find_originals();
  char *const *environment = COMPLETED(given);
  return real_execve(path, words, environment);
}

EXPORT int execvpe(const char *file, char *const words[], char *const given[]) {
  find_originals();
  char *const *environment = COMPLETED(given);
  return real_execvpe(file, words, environment);
}

EXPORT int execv(const char *path, char *const words[]) { return execve(path, words, environ); }

EXPORT int execvp(const char *file, char *const words[]) { return execvpe(file, words, environ); }

EXPORT int posix_spawn(pid_t *pid, const char *path, const posix_spawn_file_actions_t *actions,
                       const posix_spawnattr_t *attributes, char *const words[], char *const given[]) {
  char *const *environment = COMPLETED(given);
  return LIBC(posix_spawn)(pid, path, actions, attributes, words, environment);
}

EXPORT int posix_spawnp(pid_t *pid, const char *file, const posix_spawn_file_actions_t *actions,
                        const posix_spawnattr_t *attributes, char *const words[], char *const given[]) {
  char *const *environment = COMPLETED(given);
  return LIBC(posix_spawnp)(pid, file, actions, attributes, words, environment);
}
