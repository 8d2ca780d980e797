// Names JavaScript: V8 tells us where it puts each function's code, and we spool that.
// This part is entered as a Node-API addon, so that a sampled child need not load koffi, and so that
// V8 runs on the thread's own stack. The caller has checked that this V8 has the layout below.
#include "backlog.h"
#include "lines.h"
#include "sink.h"
#include <dlfcn.h>

// v8::JitCodeEvent.
struct code_event {
  enum { ADDED, MOVED, REMOVED, LINE, FIRST_LINE, LAST_LINE } type;
  enum { BYTECODE, MACHINE_CODE, WASM_CODE } code_type;
  uint64_t start, length;
  void *script, *user_data, *wasm_source_info;
  union {
    struct {
      const char *text;
      size_t length;
    } name;
    struct {
      size_t code_offset, script_offset;
    } line;
    uint64_t new_start;
  };
};
enum { NEW_CODE_ONLY, LIST_EXISTING_CODE };

// Set while this thread lists its existing code for one sink.
static _Thread_local struct batch *listing;
// Set while this thread lists its existing code for the backlog.
static _Thread_local bool listing_for_backlog;

static void on_code_event(const struct code_event *event) {
  if (event->type == FIRST_LINE) lines_begin();
  if (event->type == LINE) lines_add(event->line.code_offset, event->line.script_offset);
  if (event->type == LAST_LINE) lines_end(event->start);
  if (event->type != ADDED && event->type != MOVED) return;
  int saved_errno = errno;
  struct {
    struct record header;
    uint64_t second;
    char name[2048];
  } code;
  static _Thread_local pid_t pid, tid;
  if (!pid) pid = getpid(), tid = current_tid();
  code.header = make_record(event->type == ADDED ? RECORD_CODE : RECORD_CODE_MOVE, pid, tid, now(), event->start);
  code.header.flags = event->code_type == BYTECODE ? CODE_BYTECODE : event->code_type == WASM_CODE ? CODE_WASM : 0;
  if (event->type == ADDED) {
    code.second = event->length;
    end_with_text(&code.header, code.name, sizeof code.name, event->name.text, event->name.length);
  } else {
    code.second = event->new_start;
    code.header.size += sizeof code.second;
  }
  if (listing && event->type == ADDED) {
    code.header.flags |= CODE_EXISTING;
    batch_add(listing, &code.header);
  } else if (listing_for_backlog && event->type == ADDED) {
    backlog_add(&code.header);
  } else {
    if (tid == pid || event->type == MOVED) backlog_add(&code.header);
    for (int slot = 0; slot < MAX_SINKS; slot++) {
      struct sink *sink = sink_hold_slot(slot);
      if (!sink) continue;
      if (sink->wants_code) spool_write(&sink->spool, &code, code.header.size);
      sink_release(sink);
    }
  }
  errno = saved_errno;
}

static bool set_handler(int options, void (*handler)(const struct code_event *)) {
  void *(*current_isolate)(void) = dlsym(RTLD_DEFAULT, "_ZN2v87Isolate10GetCurrentEv");
  void (*set)(void *, int, void (*)(const struct code_event *)) =
      dlsym(RTLD_DEFAULT, "_ZN2v87Isolate22SetJitCodeEventHandlerENS_19JitCodeEventOptionsEPFvPKNS_12JitCodeEventEE");
  if (!current_isolate || !set) return false;
  set(current_isolate(), options, handler);
  return true;
}

static void watch_code(int token) {
  struct sink *sink = sink_hold(token);
  if (!sink) return;
  if ((listing = malloc(sizeof *listing))) {
    listing->spool = &sink->spool;
    listing->used = 0;
    sink->wants_code = true;
    struct record marker = make_record(RECORD_JS_THREAD, getpid(), current_tid(), now(), 0);
    if (set_handler(LIST_EXISTING_CODE, on_code_event)) batch_add(listing, &marker);
    batch_flush(listing);
    free(listing);
    listing = NULL;
  }
  sink_release(sink);
}

// Node-API, found at run time because a preloaded copy also lands in programs that are not Node.
typedef void *callback(void *env, void *call);

static bool text_argument(void *env, void *call, size_t index, char *found, size_t room) {
  int (*arguments)(void *, void *, size_t *, void **, void **, void **) = dlsym(RTLD_DEFAULT, "napi_get_cb_info");
  int (*text)(void *, void *, char *, size_t, size_t *) = dlsym(RTLD_DEFAULT, "napi_get_value_string_utf8");
  size_t count = 2;
  void *values[2];
  return arguments(env, call, &count, values, NULL, NULL) == 0 && text(env, values[index], found, room, NULL) == 0;
}

// join(path): spools this thread's code, if a sampler in this process is writing to that path.
static void *join(void *env, void *call) {
  char path[sizeof((struct spool *)0)->path];
  if (text_argument(env, call, 0, path, sizeof path)) watch_code(sink_find(path));
  return NULL;
}

// follow(path, owner): spools the main thread's new code, and returns its backlog of older code. A backlog
// that is new to this owner starts with a JS_THREAD record and lists all code. Returns nothing on failure.
static void *follow(void *env, void *call) {
  int (*to_buffer)(void *, size_t, const void *, void **, void **) = dlsym(RTLD_DEFAULT, "napi_create_buffer_copy");
  char path[sizeof((struct spool *)0)->path], owner[OWNER_SIZE];
  if (getpid() != current_tid() || !text_argument(env, call, 0, path, sizeof path) ||
      !text_argument(env, call, 1, owner, sizeof owner)) {
    return NULL;
  }
  struct record marker = make_record(RECORD_JS_THREAD, getpid(), current_tid(), now(), 0);
  if (!backlog_belongs_to(owner)) {
    backlog_open(owner);
    backlog_add(&marker);
    listing_for_backlog = true;
    if (!set_handler(LIST_EXISTING_CODE, on_code_event)) backlog_close();
    listing_for_backlog = false;
  }
  struct sink *sink = backlog_is_open() ? sink_hold(sink_find(path)) : NULL;
  if (!sink) return NULL;
  sink->wants_code = true;
  spool_write(&sink->spool, &marker, marker.size);
  sink_release(sink);
  size_t size;
  char *bytes = backlog_take(&size);
  void *buffer = NULL;
  if (to_buffer(env, size, bytes ? bytes : "", NULL, &buffer) != 0) backlog_close();
  free(bytes);
  return buffer;
}

static void on_interrupt(void *isolate, void *token) {
  (void)isolate;
  watch_code((int)(intptr_t)token);
}

// joinSoon(path): like join, but returns at once. The work is done before this thread next runs JavaScript.
static void *join_soon(void *env, void *call) {
  char path[sizeof((struct spool *)0)->path];
  void *(*current_isolate)(void) = dlsym(RTLD_DEFAULT, "_ZN2v87Isolate10GetCurrentEv");
  void (*interrupt)(void *, void (*)(void *, void *), void *) =
      dlsym(RTLD_DEFAULT, "_ZN2v87Isolate16RequestInterruptEPFvPS0_PvES2_");
  if (current_isolate && interrupt && text_argument(env, call, 0, path, sizeof path)) {
    interrupt(current_isolate(), on_interrupt, (void *)(intptr_t)sink_find(path));
  }
  return NULL;
}

// open(path): like join, for a process that is sampled from outside. It lasts until the process ends.
static void *open_and_join(void *env, void *call) {
  char path[sizeof((struct spool *)0)->path];
  if (!text_argument(env, call, 0, path, sizeof path)) return NULL;
  int token = sink_find(path);
  watch_code(token ? token : sink_open(path));
  return NULL;
}

// lines(): from now on, also spools where in its script each piece of new code came from.
static void *lines(void *env, void *call) {
  (void)env, (void)call;
  lines_wanted = true;
  return NULL;
}

// leave(): lets V8 stop reporting, unless another sampler or the backlog still listens.
static void *leave(void *env, void *call) {
  (void)env, (void)call;
  bool wanted = backlog_is_open() && getpid() == current_tid();
  for (int slot = 0; slot < MAX_SINKS; slot++) {
    struct sink *sink = sink_hold_slot(slot);
    if (!sink) continue;
    wanted |= sink->wants_code;
    sink_release(sink);
  }
  if (!wanted) set_handler(NEW_CODE_ONLY, NULL);
  return NULL;
}

// forget(owner): ends that owner's backlog.
static void *forget(void *env, void *call) {
  char owner[OWNER_SIZE];
  if (text_argument(env, call, 0, owner, sizeof owner) && backlog_belongs_to(owner)) backlog_close();
  return leave(env, call);
}

static void export_function(void *env, void *exports, const char *name, callback *run) {
  int (*create)(void *, const char *, size_t, callback *, void *, void **) =
      dlsym(RTLD_DEFAULT, "napi_create_function");
  int (*set)(void *, void *, const char *, void *) = dlsym(RTLD_DEFAULT, "napi_set_named_property");
  void *function;
  if (create(env, name, strlen(name), run, NULL, &function) == 0) set(env, exports, name, function);
}

// Called by addon/entry.c.
EXPORT void *hotdiff_register(void *env, void *exports) {
  export_function(env, exports, "join", join);
  export_function(env, exports, "joinSoon", join_soon);
  export_function(env, exports, "follow", follow);
  export_function(env, exports, "forget", forget);
  export_function(env, exports, "open", open_and_join);
  export_function(env, exports, "lines", lines);
  export_function(env, exports, "leave", leave);
  return exports;
}
