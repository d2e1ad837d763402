// Handles: blobs that stand for Go values, such as matrices.
//
// Atom garbage collection releases a blob on a thread of its own choosing. Its
// number is only noted then, and reaches Go with the next request.

#include <pthread.h>
#include <stdlib.h>

#include "host.h"

static functor_t matrix;

void handles_init(void) { matrix = PL_new_functor(PL_new_atom("matrix"), 4); }

static struct {
  pthread_mutex_t lock;
  uint32_t *ids;
  atomic_size_t count;
  size_t capacity;
} released = {.lock = PTHREAD_MUTEX_INITIALIZER};

static bool make_room(void) {
  if (released.count < released.capacity) return true;
  size_t capacity = released.capacity ? 2 * released.capacity : 1024;
  uint32_t *ids = realloc(released.ids, capacity * sizeof *ids);
  if (!ids) return false;
  released.ids = ids;
  released.capacity = capacity;
  return true;
}

void release_later(uint32_t id) {
  if (id == 0 || is_forked()) return;
  pthread_mutex_lock(&released.lock);
  if (make_room()) released.ids[released.count++] = id;
  pthread_mutex_unlock(&released.lock);
}

void put_released(bmlp_message *message) {
  if (atomic_load_explicit(&released.count, memory_order_relaxed) == 0 || is_forked()) {
    put_u32(message, 0);
    return;
  }
  pthread_mutex_lock(&released.lock);
  size_t count = atomic_exchange(&released.count, 0);
  put_u32(message, (uint32_t)count);
  put_bytes(message, released.ids, count * sizeof *released.ids);
  pthread_mutex_unlock(&released.lock);
}

static const handle *handle_of(atom_t blob) { return PL_blob_data(blob, NULL, NULL); }

static int release_handle(atom_t blob) {
  free(handle_of(blob)->index);
  release_later(handle_of(blob)->id);
  return true;
}

static int compare_handles(atom_t a, atom_t b) {
  uint32_t first = handle_of(a)->id, second = handle_of(b)->id;
  return (first > second) - (first < second);
}

static int write_handle(IOSTREAM *stream, atom_t blob, int flags) {
  const handle *h = handle_of(blob);
  return Sfprintf(stream, "<%s>(%d)", h->kind, (int)h->id) >= 0;
}

// A number means nothing to another process, so a saved state gets a plain atom.
static int save_handle(atom_t blob, IOSTREAM *stream) { return true; }
static atom_t load_handle(IOSTREAM *stream) { return PL_new_atom("<bmlp handle of another process>"); }

static PL_blob_t handle_type = {
    .magic = PL_BLOB_MAGIC,
    .name = "bmlp",
    .release = release_handle,
    .compare = compare_handles,
    .write = write_handle,
    .save = save_handle,
    .load = load_handle,
};

bool put_handle(term_t t, uint32_t id, const char *kind, size_t kind_length) {
  handle h = {.id = id};
  memcpy(h.kind, kind, kind_length < sizeof h.kind ? kind_length : sizeof h.kind - 1);
  PL_put_blob(t, &h, sizeof h, &handle_type); // It returns whether the blob is new.
  return true;
}

bool put_matrix(term_t parts) { return PL_cons_functor_v(parts, matrix, parts); }

handle *get_handle(term_t t) {
  void *data;
  PL_blob_t *type;
  return PL_get_blob(t, &data, NULL, &type) && type == &handle_type ? data : NULL;
}

handle *get_matrix_handle(term_t t) {
  term_t last;
  if (!PL_is_functor(t, matrix) || !(last = PL_new_term_ref())) return NULL;
  handle *h = PL_get_arg(4, t, last) ? get_handle(last) : NULL;
  PL_reset_term_refs(last);
  return h;
}
