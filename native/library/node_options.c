#include "node_options.h"
#include <stdio.h>
#include <sys/stat.h>

#define LARGEST_FILE (1 << 20)

void restore_preloads(void) {
  const char *ours = getenv("HOTDIFF_NODE_OPTIONS"), *theirs = getenv("NODE_OPTIONS");
  char *both;
  if (!ours || (theirs && strstr(theirs, ours))) return;
  if (asprintf(&both, "%s%s%s", ours, theirs ? " " : "", theirs ? theirs : "") < 0) return;
  setenv("NODE_OPTIONS", both, 1);
  free(both);
}

void remove_preloads(void) {
  const char *ours = getenv("HOTDIFF_NODE_OPTIONS"), *theirs = getenv("NODE_OPTIONS");
  char *rest = ours && *ours && theirs ? strdup(theirs) : NULL;
  if (!rest) return;
  for (char *at; (at = strstr(rest, ours));) memmove(at, at + strlen(ours), strlen(at + strlen(ours)) + 1);
  if (rest[strspn(rest, " ")]) setenv("NODE_OPTIONS", rest, 1);
  else unsetenv("NODE_OPTIONS");
  free(rest);
}

static bool starts_with(const char *text, const char *start) { return strncmp(text, start, strlen(start)) == 0; }

// The next of Node's own flags. A word that follows a flag may be its value, so that does not end them.
static char **next_flag(char **word) {
  bool may_have_value = **word == '-' && !strchr(*word, '=');
  if (word[1] && word[1][0] != '-' && may_have_value) word++;
  return word[1] && word[1][0] == '-' && strcmp(word[1], "--") != 0 ? word + 1 : NULL;
}

static const char *value_of(char **flag, const char *name) {
  if (!starts_with(*flag, name)) return NULL;
  const char *rest = *flag + strlen(name);
  return *rest == '=' ? rest + 1 : *rest ? NULL : flag[1];
}

// Null unless it is a regular file: what is read from a pipe would be lost to Node.
static char *text_of(const char *path) {
  struct stat about;
  int fd = path ? raw_open(path, O_RDONLY | O_PATH) : -1;
  if (fd < 0) return NULL;
  bool is_file = syscall(SYS_fstat, fd, &about) == 0 && S_ISREG(about.st_mode) && about.st_size < LARGEST_FILE;
  raw_close(fd);
  if (!is_file || (fd = raw_open(path, O_RDONLY)) < 0) return NULL;
  char *text = calloc(1, (size_t)about.st_size + 1);
  if (text) raw_read(fd, text, (size_t)about.st_size);
  raw_close(fd);
  return text;
}

static void adopt_line(char *line) {
  line += strspn(line, " \t");
  if (starts_with(line, "export ")) line += strlen("export ");
  if (!starts_with(line, "NODE_OPTIONS")) return;
  line += strlen("NODE_OPTIONS");
  line += strspn(line, " \t");
  if (*line++ != '=') return;
  line += strspn(line, " \t");
  char *closing = *line && strchr("\"'`", *line) ? strchr(line + 1, *line) : NULL;
  if (closing) *closing = 0, line++;
  else line[strcspn(line, "#\r\n")] = 0;
  setenv("NODE_OPTIONS", line, 1);
}

void adopt_env_files(char **words) {
  const char *ours = getenv("HOTDIFF_NODE_OPTIONS"), *theirs = getenv("NODE_OPTIONS");
  if (!ours || (theirs && strcmp(theirs, ours) != 0)) return;
  for (char **flag = words; (flag = next_flag(flag));) {
    const char *path = value_of(flag, "--env-file");
    char *text = text_of(path ? path : value_of(flag, "--env-file-if-exists"));
    for (char *line = text, *end; line; line = end ? end + 1 : NULL) {
      end = strchr(line, '\n');
      adopt_line(line);
    }
    free(text);
  }
}

static bool configures_permissions(char **flag) {
  bool is_default = strcmp(*flag, "--experimental-default-config-file") == 0;
  char *text = text_of(is_default ? "node.config.json" : value_of(flag, "--experimental-config-file"));
  bool found = text && strstr(text, "\"permission\"");
  free(text);
  return found;
}

bool has_permission_model(char **words) {
  const char *options = getenv("NODE_OPTIONS");
  if (options && (strstr(options, "--permission") || strstr(options, "--experimental-permission"))) return true;
  for (char **flag = words; (flag = next_flag(flag));) {
    if (starts_with(*flag, "--permission") || starts_with(*flag, "--experimental-permission")) return true;
    if (configures_permissions(flag)) return true;
  }
  return false;
}
