#include "proc.h"

#define SHORTEST_GAP (20 * MS)
#define LONGEST_GAP (500 * MS)

static uint64_t parse_hex(const char **at) {
  uint64_t value = 0;
  for (;; (*at)++) {
    if (**at >= '0' && **at <= '9') value = value * 16 + (uint64_t)(**at - '0');
    else if (**at >= 'a' && **at <= 'f') value = value * 16 + (uint64_t)(**at - 'a' + 10);
    else return value;
  }
}

static const char *next_field(const char *at) {
  while (*at && *at != ' ') at++;
  while (*at == ' ') at++;
  return at;
}

// "start-end perms offset device inode path". True for executable mappings that have a name.
static bool parse_line(const char *line, struct map_record *map) {
  map->header.value = parse_hex(&line);
  if (*line++ != '-') return false;
  map->end = parse_hex(&line);
  line = next_field(line);
  if (strlen(line) < 4 || line[2] != 'x') return false;
  line = next_field(line);
  map->offset = parse_hex(&line);
  line = next_field(next_field(next_field(line)));
  end_with_text(&map->header, map->path, sizeof map->path, line, strlen(line));
  return *line != 0;
}

// Returns a hash of the mappings, and writes them if given a spool.
static uint64_t scan(struct map_watch *watch, struct spool *spool) {
  int fd = raw_open("/proc/self/maps", O_RDONLY);
  if (fd < 0) return watch->hash;
  // New mappings appeared at some time since the last scan, so date them back to cover the samples in between.
  watch->record.header = make_record(RECORD_MAP, getpid(), 0, watch->last_time + 1, 0);
  uint64_t hash = 1;
  size_t kept = 0;
  for (long got; (got = raw_read(fd, watch->text + kept, sizeof watch->text - kept)) > 0;) {
    char *line = watch->text, *end = watch->text + kept + got;
    for (char *newline; (newline = memchr(line, '\n', (size_t)(end - line))); line = newline + 1) {
      *newline = 0;
      if (!parse_line(line, &watch->record)) continue;
      hash = (hash * 31 + watch->record.header.value) * 31 + watch->record.end;
      if (spool) spool_write(spool, &watch->record, watch->record.header.size);
    }
    kept = (size_t)(end - line);
    memmove(watch->text, line, kept);
  }
  raw_close(fd);
  return hash;
}

void spool_mappings(struct map_watch *watch, struct spool *spool, bool force) {
  uint64_t time = now();
  if (!force && time < watch->next_time) return;
  if (watch->hash == 0 || scan(watch, NULL) != watch->hash) {
    watch->hash = scan(watch, spool);
    watch->gap = SHORTEST_GAP;
  } else if (watch->gap < LONGEST_GAP) {
    watch->gap *= 2;
  }
  // A process with very many mappings must not spend its time listing them.
  uint64_t affordable = (now() - time) * 200;
  watch->last_time = time;
  watch->next_time = time + (watch->gap > affordable ? watch->gap : affordable);
}
