#include "naming.h"
#include "libc.h"
#include <link.h>
#include <stdio.h>

#define FIRST_WITH_MAGLEV 12
// --perf-basic-prof also turns V8's log on. "+" sends the log to an unnamed file; given /dev/null, some versions
// write it to stdout.
#define PERF_MAP_FLAGS "--perf-basic-prof --interpreted-frames-native-stack --no-logfile-per-isolate --logfile=+"

static char perf_map[4096];
// How the paths of Bun's jitdumps start.
static char *jitdump;

bool agent_knows(const char *version) {
  const char *known = getenv("HOTDIFF_KNOWN_V8");
  char word[32], *rest;
  int major = (int)strtol(version, &rest, 10);
  int minor = *rest ? (int)strtol(rest + 1, NULL, 10) : 0;
  snprintf(word, sizeof word, " %d.%d ", major, minor);
  return known && strstr(known, word);
}

// The flags that make V8 write a perf map, or null if this run is not sampled.
static const char *v8_flags(bool has_maglev) {
  const char *folder = getenv("HOTDIFF_CODE_NAMES");
  // A process may outlive its run, or belong to another user. V8 dies if it cannot open the file.
  if (!folder || access(folder, W_OK) != 0) return NULL;
  snprintf(perf_map, sizeof perf_map, "%s/perf-%d.map", folder, getpid());
  if (!getenv("HOTDIFF_NO_INLINING")) return PERF_MAP_FLAGS;
  return has_maglev ? PERF_MAP_FLAGS " --no-turbo-inlining --no-maglev-inlining" : PERF_MAP_FLAGS " --no-turbo-inlining";
}

void name_in_node(void (*set_flags)(const char *), const char *version) {
  long major = strtol(version, NULL, 10);
  const char *flags = major < OLDEST_V8 ? NULL : v8_flags(major >= FIRST_WITH_MAGLEV);
  if (flags) set_flags(flags);
}

void name_in_deno(void) {
  const char *ours = v8_flags(true), *theirs = getenv("DENO_V8_FLAGS");
  char *flags;
  if (!ours || (theirs && strstr(theirs, "--perf-basic-prof"))) return;
  if (asprintf(&flags, "%s%s%s", ours, theirs ? "," : "", theirs ? theirs : "") < 0) return;
  for (size_t at = 0; ours[at]; at++) {
    if (flags[at] == ' ') flags[at] = ',';
  }
  setenv("DENO_V8_FLAGS", flags, 1);
  free(flags);
}

// The first object is the program, so the search ends with it: 1 if it holds the text, else -1.
static int holds_text(struct dl_phdr_info *object, size_t size, void *text) {
  (void)size;
  for (size_t at = 0; at < object->dlpi_phnum; at++) {
    const ElfW(Phdr) *segment = &object->dlpi_phdr[at];
    if (segment->p_type != PT_LOAD || (segment->p_flags & (PF_R | PF_W)) != PF_R) continue;
    if (memmem((void *)(object->dlpi_addr + segment->p_vaddr), segment->p_filesz, text, strlen(text))) return 1;
  }
  return -1;
}

void name_in_bun(void) {
  const char *folder = getenv("HOTDIFF_CODE_NAMES"), *inherited = getenv("BUN_JSC_jitDumpDirectory");
  if (!folder || (inherited && strcmp(inherited, folder) != 0)) return;
  // Bun refuses to start with an option that it does not have.
  if (access(folder, W_OK) != 0 || dl_iterate_phdr(holds_text, "useJITDump") != 1) {
    if (inherited) unsetenv("BUN_JSC_useJITDump"), unsetenv("BUN_JSC_jitDumpDirectory");
    return;
  }
  setenv("BUN_JSC_useJITDump", "1", 1);
  setenv("BUN_JSC_jitDumpDirectory", folder, 1);
  if (getenv("HOTDIFF_NO_INLINING")) setenv("BUN_JSC_maximumInliningDepth", "1", 1);
  char *real = realpath(folder, NULL);
  if (real && asprintf(&jitdump, "%s/jit-", real) < 0) jitdump = NULL;
  free(real);
}

static bool is_jitdump(int fd) {
  char link[32], path[4096];
  snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
  size_t length = strlen(jitdump);
  return readlink(link, path, sizeof path) >= (ssize_t)length && memcmp(path, jitdump, length) == 0;
}

// Bun calls fsync on its jitdump after every name, on a thread that it does not wait for at exit. On a busy disk the
// last names would be lost, so those calls are skipped.
EXPORT int fsync(int fd) { return jitdump && is_jitdump(fd) ? 0 : LIBC(fsync)(fd); }

// V8 would leave the perf map in /tmp. Redirect it to the samples' folder, so that it is deleted with them.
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
