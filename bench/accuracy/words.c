// Counts, sorts and compresses the words of a text file. Arguments: the file and the number of rounds.
// Compiling with -DSLOWED=function -DAMOUNT=n adds n turns of a loop to each call of that function.
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define NAMED __attribute__((noinline))
#define QUOTE(name) #name
#define NAME(name) QUOTE(name)
#define SLOTS 65536

static volatile unsigned sink;
#ifdef SLOWED
static double owed;
#define MAYBE_SLOW()                                                                                           \
  if (strcmp(__func__, NAME(SLOWED)) == 0) {                                                                   \
    unsigned turns = (unsigned)(owed += AMOUNT), value = sink;                                                 \
    for (owed -= turns; turns > 0; turns--) value = value * value + 1;                                         \
    sink = value;                                                                                              \
  }
#else
#define MAYBE_SLOW()
#endif

static struct word {
  char *text;
  unsigned count;
} table[SLOTS];
static char text[1 << 20];

NAMED unsigned hash_bytes(const char *bytes, size_t length) {
  unsigned hash = 2166136261u;
  while (length--) hash = (hash ^ (unsigned char)*bytes++) * 16777619u;
  return hash % SLOTS;
}

NAMED void count_word(const char *start, size_t length) {
  MAYBE_SLOW()
  unsigned slot = hash_bytes(start, length);
  while (table[slot].text && (strncmp(table[slot].text, start, length) || table[slot].text[length])) {
    slot = (slot + 1) % SLOTS;
  }
  if (!table[slot].text) table[slot].text = strndup(start, length);
  table[slot].count++;
}

NAMED void count_words(size_t size) {
  for (size_t at = 0, start = 0; at <= size; at++) {
    if (isalnum((unsigned char)text[at])) continue;
    if (at > start) count_word(text + start, at - start);
    start = at + 1;
  }
}

NAMED int by_count(const void *left, const void *right) {
  const struct word *a = left, *b = right;
  return a->count != b->count ? (int)(b->count - a->count) : a->text ? strcmp(a->text, b->text) : 0;
}

NAMED size_t match_length(size_t earlier, size_t at, size_t size) {
  MAYBE_SLOW()
  size_t length = 0;
  while (at + length < size && text[earlier + length] == text[at + length]) length++;
  return length;
}

NAMED size_t compress(size_t size) {
  static size_t seen[SLOTS];
  size_t output = 0;
  memset(seen, 0, sizeof seen);
  for (size_t at = 1; at + 4 < size; output++) {
    unsigned slot = hash_bytes(text + at, 4);
    size_t length = seen[slot] ? match_length(seen[slot], at, size) : 0;
    seen[slot] = at;
    at += length > 3 ? length : 1;
  }
  return output;
}

int main(int count, char **words) {
  FILE *file = count == 3 ? fopen(words[1], "r") : NULL;
  if (!file) return 2;
  size_t size = fread(text, 1, sizeof text - 1, file);
  for (int round = atoi(words[2]); round > 0; round--) {
    count_words(size);
    qsort(table, SLOTS, sizeof *table, by_count);
    for (size_t slot = 0; slot < SLOTS; slot++) free(table[slot].text);
    memset(table, 0, sizeof table);
    sink = (unsigned)compress(size);
  }
  return 0;
}
