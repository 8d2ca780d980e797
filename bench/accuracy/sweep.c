// Chases pointers through a table of this many KiB. The work is fixed; only the cache decides the time.
#include <stdlib.h>

int main(int count, char **words) {
  unsigned size = (count > 1 ? (unsigned)atoi(words[1]) : 512) * 256, at = 0, *next = malloc(size * sizeof *next);
  for (unsigned slot = 0; slot < size; slot++) next[slot] = (slot * 1664525u + 1013904223u) % size;
  for (int step = 0; step < 4000000; step++) at = next[at];
  return at == size;
}
