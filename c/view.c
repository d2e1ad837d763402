// Views decide ground calls to a predicate of bmlp_table/1 without crossing to
// Go. A view is one thread's copy of the rows that it has asked about, and of
// the columns of the atoms and integers that it has met. Prolog fills it.

#include <stdlib.h>

#include "host.h"

#define MAX_BYTES ((size_t)32 << 20)
#define BITS_PER_CHARACTER 6
#define UNKNOWN_COLUMN (-2)

enum key_kind { VACANT, ATOM, INTEGER };

// As table_row/3 gives it: characters of six bits each, or sorted columns.
typedef struct row {
  bool dense;
  size_t length;
  uint32_t data[];
} row;

typedef struct entry {
  int64_t key;
  enum key_kind kind;
  int32_t column;
  row *row;
} entry;

// The capacity is 0 or a power of two, and at least twice the count.
typedef struct view {
  entry *entries;
  size_t capacity, count, row_bytes;
} view;

static atom_t holds, absent, needs_row, needs_column, undecided;

static void clear(view *v) {
  for (size_t i = 0; i < v->capacity; i++) {
    if (v->entries[i].kind == ATOM) PL_unregister_atom((atom_t)v->entries[i].key);
    free(v->entries[i].row);
  }
  free(v->entries);
  *v = (view){0};
}

static int release_view(atom_t blob) {
  view *v = PL_blob_data(blob, NULL, NULL);
  clear(v);
  free(v);
  return true;
}

static int write_view(IOSTREAM *stream, atom_t blob, int flags) { return Sfprintf(stream, "<bmlp_view>") >= 0; }

static PL_blob_t view_type = {
    .magic = PL_BLOB_MAGIC,
    .flags = PL_BLOB_NOCOPY,
    .name = "bmlp_view",
    .release = release_view,
    .write = write_view,
};

static view *get_view(term_t t) {
  void *data;
  PL_blob_t *type;
  if (PL_get_blob(t, &data, NULL, &type) && type == &view_type) return data;
  (void)!PL_type_error("bmlp_view", t);
  return NULL;
}

static bool get_key(term_t t, entry *e) {
  atom_t atom;
  *e = (entry){.kind = INTEGER, .column = UNKNOWN_COLUMN};
  if (!PL_get_atom(t, &atom)) return PL_is_integer(t) && PL_get_int64(t, &e->key);
  e->kind = ATOM;
  e->key = (int64_t)atom;
  return true;
}

// Returns the entry with a key, or the vacant one where it belongs.
static entry *find(const view *v, const entry *key) {
  static entry none = {.column = UNKNOWN_COLUMN};
  if (v->capacity == 0) return &none;
  for (size_t i = (uint64_t)key->key * 0x9E3779B97F4A7C15u >> 32;; i++) {
    entry *e = &v->entries[i & (v->capacity - 1)];
    if (e->kind == VACANT || (e->key == key->key && e->kind == key->kind)) return e;
  }
}

static bool grow(view *v) {
  view larger = *v;
  larger.capacity = v->capacity ? 2 * v->capacity : 8;
  if (!(larger.entries = calloc(larger.capacity, sizeof(entry)))) return false;
  for (size_t i = 0; i < v->capacity; i++)
    if (v->entries[i].kind != VACANT) *find(&larger, &v->entries[i]) = v->entries[i];
  free(v->entries);
  *v = larger;
  return true;
}

static entry *insert(view *v, term_t constant) {
  entry key;
  if (!get_key(constant, &key) || (2 * v->count >= v->capacity && !grow(v))) return NULL;
  entry *e = find(v, &key);
  if (e->kind != VACANT) return e;
  if (key.kind == ATOM) PL_register_atom((atom_t)key.key);
  v->count++;
  *e = key;
  return e;
}

static bool row_has(const row *r, uint32_t column) {
  if (r->dense) {
    size_t i = column / BITS_PER_CHARACTER;
    return i < r->length && ((const char *)r->data)[i] >> column % BITS_PER_CHARACTER & 1;
  }
  size_t low = 0;
  for (size_t high = r->length; low < high;) {
    size_t middle = (low + high) / 2;
    if (r->data[middle] < column)
      low = middle + 1;
    else
      high = middle;
  }
  return low < r->length && r->data[low] == column;
}

static atom_t decide(const view *v, term_t first, term_t second) {
  entry x, y;
  if (!get_key(first, &x) || !get_key(second, &y)) return undecided;
  const entry *from = find(v, &x), *to = find(v, &y);
  if (from->row && to->kind != VACANT && to->column != UNKNOWN_COLUMN)
    return to->column >= 0 && row_has(from->row, to->column) ? holds : absent;
  if (v->row_bytes + v->capacity * sizeof(entry) > MAX_BYTES) return undecided;
  return from->row ? needs_column : needs_row;
}

// view_decide(+View, ?First, ?Second, -Verdict)
static foreign_t view_decide(term_t arguments, int arity, control_t control) {
  view *v = get_view(arguments);
  return v && PL_unify_atom(arguments + 3, decide(v, arguments + 1, arguments + 2));
}

static row *read_row(term_t t, size_t *bytes) {
  size_t length = 0;
  char *text;
  bool dense = PL_get_nchars(t, &length, &text, CVT_STRING);
  if (!dense && PL_skip_list(t, 0, &length) != PL_LIST) return NULL;
  *bytes = sizeof(row) + (dense ? length : length * sizeof(uint32_t));
  row *r = malloc(*bytes);
  if (!r) return NULL;
  *r = (row){.dense = dense, .length = dense ? length : 0};
  if (dense) memcpy(r->data, text, length);
  term_t rest = PL_copy_term_ref(t), item = PL_new_term_ref();
  for (int column; !dense && rest && item && PL_get_list(rest, item, rest) && PL_get_integer(item, &column);)
    r->data[r->length++] = column;
  if (r->length == length) return r;
  free(r);
  return NULL;
}

// view_add_row(+View, +Constant, +Row) fails if it cannot.
static foreign_t view_add_row(term_t blob, term_t constant, term_t columns) {
  view *v = get_view(blob);
  entry *e = v ? insert(v, constant) : NULL;
  size_t bytes;
  if (e && !e->row && (e->row = read_row(columns, &bytes))) v->row_bytes += bytes;
  return e && e->row;
}

// view_add_column(+View, +Constant, +Column) fails if it cannot.
static foreign_t view_add_column(term_t blob, term_t constant, term_t column) {
  view *v = get_view(blob);
  entry *e = v ? insert(v, constant) : NULL;
  return e && PL_get_integer(column, &e->column);
}

// view_new(-View)
static foreign_t view_new(term_t blob) {
  view *v = calloc(1, sizeof *v);
  return v ? PL_unify_blob(blob, v, sizeof *v, &view_type) : PL_resource_error("memory");
}

// view_clear(+View) frees its memory without waiting for atoms to be collected.
static foreign_t view_clear(term_t blob) {
  view *v = get_view(blob);
  if (v) clear(v);
  return v != NULL;
}

void install_views(void) {
  holds = PL_new_atom("holds");
  absent = PL_new_atom("absent");
  needs_row = PL_new_atom("needs_row");
  needs_column = PL_new_atom("needs_column");
  undecided = PL_new_atom("undecided");
  PL_register_foreign_in_module("bmlp_native", "view_new", 1, (pl_function_t)view_new, 0);
  PL_register_foreign_in_module("bmlp_native", "view_clear", 1, (pl_function_t)view_clear, 0);
  PL_register_foreign_in_module("bmlp_native", "view_decide", 4, (pl_function_t)view_decide, PL_FA_VARARGS);
  PL_register_foreign_in_module("bmlp_native", "view_add_row", 3, (pl_function_t)view_add_row, 0);
  PL_register_foreign_in_module("bmlp_native", "view_add_column", 3, (pl_function_t)view_add_column, 0);
}
