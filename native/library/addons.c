#include "addons.h"
#include "walk.h"
#include <link.h>

// The last entry in the dynamic loader's list, and a copy of it. A newly loaded object is linked in after it.
static struct list_end {
  const struct link_map *place;
  struct link_map object;
  bool stays_loaded;
} cleared;
static const struct link_map *lasting;

struct search {
  size_t seen;
  struct list_end end;
};

static bool stays_loaded(const ElfW(Dyn) *entry) {
  while (entry && entry->d_tag && entry->d_tag != DT_FLAGS_1) entry++;
  return entry && entry->d_tag && entry->d_un.d_val & DF_1_NODELETE;
}

// The program tells debuggers where the list is.
static void find_end(const struct dl_phdr_info *program, struct list_end *end) {
  for (size_t at = 0; at < program->dlpi_phnum; at++) {
    if (program->dlpi_phdr[at].p_type != PT_DYNAMIC) continue;
    for (const ElfW(Dyn) *entry = (void *)(program->dlpi_addr + program->dlpi_phdr[at].p_vaddr); entry->d_tag; entry++) {
      if (entry->d_tag != DT_DEBUG || !entry->d_un.d_ptr) continue;
      const struct link_map *object = ((const struct r_debug *)entry->d_un.d_ptr)->r_map;
      while (object->l_next) object = object->l_next;
      *end = (struct list_end){object, *object, stays_loaded(object->l_ld)};
    }
  }
}

bool entered_by_koffi;

static bool is_ours(const char *file) {
  return strcmp(file, "/hotdiff.node") == 0 || (entered_by_koffi && strcmp(file, "/koffi.node") == 0);
}

// The first object is the program.
static int is_addon(struct dl_phdr_info *object, size_t size, void *context) {
  (void)size;
  struct search *search = context;
  if (search->seen++ == 0) find_end(object, &search->end);
  const char *slash = object->dlpi_name ? strrchr(object->dlpi_name, '/') : NULL;
  const char *dot = slash ? strrchr(slash, '.') : NULL;
  return dot && strcmp(dot, ".node") == 0 && !is_ours(slash);
}

bool has_addons(void) {
  struct search search = {0};
  if (dl_iterate_phdr(is_addon, &search)) return true;
  cleared = search.end;
  __atomic_store_n(&lasting, search.end.stays_loaded ? search.end.place : NULL, __ATOMIC_RELEASE);
  return false;
}

// The last object is usually hotdiff's own. Any other may have been unloaded, so it is read through the kernel.
bool has_new_objects(void) {
  const struct link_map *lasting_end = __atomic_load_n(&lasting, __ATOMIC_ACQUIRE);
  if (lasting_end) return __atomic_load_n(&lasting_end->l_next, __ATOMIC_RELAXED) != NULL;
  struct link_map object;
  if (read_memory(0, (uintptr_t)cleared.place, &object, sizeof object) != sizeof object) return true;
  return memcmp(&object, &cleared.object, sizeof object) != 0;
}
