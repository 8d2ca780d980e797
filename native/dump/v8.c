// Fields move between V8 versions, so objects are recognised by their shape. A frame that fits no shape stays
// unnamed.
#include "v8.h"
#include "walk.h"
#include <stddef.h>

#define MAP_TYPE_OFFSET 12
#define FIRST_OTHER_TYPE 0x80
#define ONE_BYTE 8
#define UNCACHED 16
enum representation { SEQUENTIAL, JOINED, EXTERNAL, SLICED, THIN = 5, REPRESENTATION_MASK = 7 };
// A scope with this many variables keeps their names in a table.
#define INLINE_NAMES 75
#define LARGEST_SOURCE (64u << 20)
#define LONGEST_NAME 300
#define STRIDE 8192

static pid_t target;

static bool is_object(uint64_t word) { return word % 8 == 1; }
static bool is_integer(uint64_t word) { return (uint32_t)word == 0; }
static int32_t integer(uint64_t word) { return (int32_t)(word >> 32); }

static bool read_words(uint64_t object, uint64_t first, uint64_t *words, size_t count) {
  return is_object(object) && read_memory(target, object - 1 + first * 8, words, count * 8) == count * 8;
}

// Returns its length, or -1 if it is no string.
static int32_t string_header(uint64_t string, uint16_t *type) {
  uint64_t words[2];
  if (!read_words(string, 0, words, 2) || !is_object(words[0])) return -1;
  if (read_memory(target, words[0] - 1 + MAP_TYPE_OFFSET, type, 2) != 2 || *type >= FIRST_OTHER_TYPE) return -1;
  return integer(words[1]);
}

static bool is_string(uint64_t word) { return string_header(word, &(uint16_t){0}) >= 0; }

static bool read_characters(uint64_t string, uint32_t from, uint32_t count, uint16_t *into, int depth) {
  uint16_t type;
  uint64_t fields[2] = {0};
  int32_t length = string_header(string, &type);
  if (length < 0 || (uint64_t)from + count > (uint64_t)length || depth > 32) return false;
  if (count == 0) return true;
  int form = type & REPRESENTATION_MASK;
  if (form != SEQUENTIAL && !read_words(string, 2, fields, form == THIN ? 1 : 2)) return false;
  if (form == THIN) return read_characters(fields[0], from, count, into, depth + 1);
  if (form == SLICED) return read_characters(fields[0], from + (uint32_t)integer(fields[1]), count, into, depth + 1);
  if (form == JOINED) {
    uint32_t split = (uint32_t)string_header(fields[0], &type);
    uint32_t left = from >= split ? 0 : split - from < count ? split - from : count;
    return (left == 0 || read_characters(fields[0], from, left, into, depth + 1)) &&
           (left == count || read_characters(fields[1], from + left - split, count - left, into + left, depth + 1));
  }
  if (form != SEQUENTIAL && (form != EXTERNAL || type & UNCACHED)) return false;
  size_t width = type & ONE_BYTE ? 1 : 2;
  uint64_t start = form == SEQUENTIAL ? string - 1 + 16 : fields[1];
  if (read_memory(target, start + from * width, into, count * width) != count * width) return false;
  for (size_t at = count; width == 1 && at-- > 0;) into[at] = ((uint8_t *)into)[at];
  return true;
}

// Appends it as UTF-8, in at most 3 * LONGEST_NAME bytes. Returns the new end.
static char *append_string(char *end, uint64_t string) {
  uint16_t units[LONGEST_NAME], type;
  int32_t length = string_header(string, &type);
  if (length > LONGEST_NAME) length = LONGEST_NAME;
  if (length <= 0 || !read_characters(string, 0, (uint32_t)length, units, 0)) return end;
  for (int32_t at = 0; at < length; at++) {
    uint32_t code = units[at] < ' ' ? ' ' : units[at];
    if (code >> 10 == 0x36 && at + 1 < length) code = 0x10000 + ((code & 0x3ff) << 10) + (units[++at] & 0x3ffu);
    int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    *end++ = (char)(more ? (0xff80u >> more) | code >> 6 * more : code);
    while (more-- > 0) *end++ = (char)(0x80 | (code >> 6 * more & 0x3f));
  }
  return end;
}

// A script starts with its source, its name, and the line and column at which the source starts.
static bool read_script(uint64_t object, uint64_t script[4]) {
  return read_words(object, 1, script, 4) && is_integer(script[2]) && is_integer(script[3]) &&
         is_object(script[1]) && is_string(script[0]);
}

struct place {
  uint32_t lines, column; // the column counts from the last newline
};

static bool advance(struct place *place, uint64_t source, uint32_t from, uint32_t count) {
  static uint16_t units[STRIDE];
  if (!read_characters(source, from, count, units, 0)) return false;
  for (uint32_t at = 0; at < count; at++) {
    if (units[at] == '\n') place->lines++, place->column = 0;
    else place->column++;
  }
  return true;
}

// Converts a position to a line and column. The result at every STRIDE characters is cached, so that a script is not
// read from its start for each function.
static bool find_place(struct place *place, uint64_t source, uint32_t position) {
  static struct mark {
    uint64_t source;
    int32_t length, thread;
    uint32_t stride;
    struct place place;
  } marks[1 << 12];
  struct mark wanted = {source, string_header(source, &(uint16_t){0}), target, position / STRIDE, {0, 0}};
  for (; wanted.stride > 0; wanted.stride--) {
    const struct mark *mark = &marks[(source / 8 + wanted.stride) % COUNT(marks)];
    if (memcmp(mark, &wanted, offsetof(struct mark, place)) != 0) continue;
    wanted.place = mark->place;
    break;
  }
  while (wanted.stride < position / STRIDE) {
    if (!advance(&wanted.place, source, wanted.stride++ * STRIDE, STRIDE)) return false;
    marks[(source / 8 + wanted.stride) % COUNT(marks)] = wanted;
  }
  *place = wanted.place;
  return advance(place, source, wanted.stride * STRIDE, position % STRIDE);
}

static void locate(struct function_record *record, const uint64_t script[4], uint32_t position) {
  struct place place;
  if (position > LARGEST_SOURCE || !find_place(&place, script[0], position)) return;
  int64_t line = 1 + (int64_t)integer(script[2]) + place.lines;
  int64_t column = 1 + (place.lines == 0 ? (int64_t)integer(script[3]) : 0) + place.column;
  record->line = line > 0 ? (uint32_t)line : 0;
  record->column = column > 0 ? (uint32_t)column : 0;
}

// A function's scope holds its variables, then its name, a slot number and the name V8 inferred.
// Its place in the source comes after those in older versions, and before the variables in newer ones.
static char *append_name(struct function_record *record, uint64_t scope, const uint64_t script[4]) {
  uint64_t head[3], tail[5];
  if (is_string(scope)) return append_string(record->text, scope);
  if (!read_words(scope, 3, head, 3) || !is_integer(head[0]) || integer(head[0]) < 0) return record->text;
  uint64_t variables = (uint64_t)integer(head[0]);
  bool place_first = is_integer(head[1]) && is_integer(head[2]) && integer(head[2]) > integer(head[1]);
  uint64_t first = (place_first ? 6 : 4) + variables + (variables < INLINE_NAMES ? variables : 1);
  if (!read_words(scope, first, tail, 5)) return record->text;
  uint64_t start = place_first ? head[1] : tail[3];
  // A script's own code has a scope with no names in it.
  bool is_function = is_integer(tail[1]) && is_object(tail[2]) && is_integer(start);
  locate(record, script, is_function ? (uint32_t)integer(start) : 0);
  if (!is_function) return record->text;
  char *end = append_string(record->text, tail[0]);
  return end > record->text ? end : append_string(end, tail[2]);
}

// Returns the id of the function that `shared` describes, or 0 if it is something else.
static uint32_t identify(const struct record *sample, uint64_t shared) {
  static struct known {
    uint64_t shared, fields[4];
    uint32_t pid, id;
  } table[1 << 14];
  static uint32_t last_id;
  uint64_t fields[4], script[4];
  if (!read_words(shared, 2, fields, 4)) return 0;
  struct known *known = &table[(shared / 8 + sample->pid) % COUNT(table)];
  if (known->shared == shared && known->pid == sample->pid && memcmp(known->fields, fields, sizeof fields) == 0) {
    return known->id;
  }
  *known = (struct known){.shared = shared, .pid = sample->pid};
  memcpy(known->fields, fields, sizeof fields);
  // The scope is two fields before the script.
  for (int at = 2; at < 4; at++) {
    if (!read_script(fields[at], script)) continue;
    // The record is dated a second early, because another core's ring may hold an earlier sample of the function.
    struct function_record record = {
        .header = make_record((enum record_type)RECORD_FUNCTION, 0, 0, sample->time - SECOND, ++last_id)};
    char *end = append_name(&record, fields[at - 2], script), text[sizeof record.text];
    *end++ = '\n';
    size_t length = (size_t)(append_string(end, script[1]) - record.text);
    memcpy(text, record.text, length);
    end_with_text(&record.header, record.text, sizeof record.text, text, length);
    emit(&record.header);
    return known->id = last_id;
  }
  return 0;
}

void name_script_frame(struct sample_record *sample, uint64_t function) {
  uint64_t fields[2];
  target = (pid_t)sample->header.tid;
  if (!read_words(function, 3, fields, 2)) return;
  for (size_t at = 0; at < COUNT(fields); at++) {
    uint32_t id = identify(&sample->header, fields[at]);
    if (id) return add_entry(sample, ENTRY_FUNCTION | id);
  }
}
