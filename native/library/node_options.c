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

// Returns the next of Node's own flags. A word after a flag may be that flag's value, so it does not end the flags.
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

// Reads a regular file. Anything else gives null, because reading a pipe would consume data meant for Node.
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

static bool is_config_with(const char *path, const char *key) {
  char *text = text_of(path);
  const char *brace = text ? strchr(text, '{') : NULL;
  // Only spaces and a byte order mark come before a config file's brace.
  bool found = brace && text + strspn(text, " \t\r\n\xef\xbb\xbf") == brace && strstr(brace, key);
  free(text);
  return found;
}

// With no "=", Node 22 takes the next word for the file, and later versions take the default one.
static bool configures(char **words, const char *key) {
  static const char *const NAMES[] = {"--config-file", "--experimental-config-file", "--experimental-default-config-file"};
  for (char **flag = words; (flag = next_flag(flag));) {
    for (size_t at = 0; at < COUNT(NAMES); at++) {
      if (is_config_with(value_of(flag, NAMES[at]), key)) return true;
      if (strcmp(*flag, NAMES[at]) == 0 && is_config_with("node.config.json", key)) return true;
    }
  }
  return false;
}

bool has_permission_model(char **words) {
  const char *options = getenv("NODE_OPTIONS");
  if (options && (strstr(options, "--permission") || strstr(options, "--experimental-permission"))) return true;
  for (char **flag = words; (flag = next_flag(flag));) {
    if (starts_with(*flag, "--permission") || starts_with(*flag, "--experimental-permission")) return true;
  }
  return configures(words, "\"permission\"");
}

// Splits in place, as Node splits NODE_OPTIONS. Returns the end of the words.
static char **split_options(char *text, char **words) {
  while (*(text += strspn(text, " "))) {
    char *end = *words++ = text;
    for (bool quoted = false; *text && (quoted || *text != ' '); text++) {
      if (*text == '"') quoted = !quoted;
      else *end++ = quoted && *text == '\\' && text[1] ? *++text : *text;
    }
    if (*text) text++;
    *end = 0;
  }
  return words;
}

char **make_way_for_config(char **words, int *count) {
  const char *ours = getenv("HOTDIFF_NODE_OPTIONS"), *theirs = getenv("NODE_OPTIONS");
  if (!ours || !theirs || strcmp(theirs, ours) != 0 || !configures(words, "\"nodeOptions\"")) return words;
  // Both last as long as the process.
  char *text = strdup(ours), **all = text ? calloc((size_t)*count + strlen(ours) + 1, sizeof *all) : NULL;
  if (!all) return words;
  all[0] = words[0];
  char **rest = split_options(text, all + 1);
  memcpy(rest, words + 1, (size_t)*count * sizeof *all);
  *count += (int)(rest - all) - 1;
  unsetenv("NODE_OPTIONS");
  return all;
}
