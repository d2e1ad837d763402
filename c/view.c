// Views decide ground calls to a predicate of bmlp_table/1 without calling
// Go. A view is one thread's copy of the rows that it has asked about, and of
// the columns of the atoms and integers that it has met. Prolog fills it.

#include <stdlib.h>

#include "host.h"
#include "row.h"

#define MAX_BYTES ((size_t)32 << 20)
#define BITS_PER_CHARACTER 6
#define UNKNOWN_COLUMN (-2)

typedef struct row {
  uint32_t length; // as row_has takes it
  uint32_t width;  // no column is this high
  uint32_t words[];
} row;

typedef struct entry {
  uint64_t value; // with is_atom, a simple_constant, spelt out to keep entries small
  bool is_atom, in_use;
  int32_t column;
  row *row;
} entry;

// The capacity is 0 or a power of two, and at least twice the count.
struct view {
  entry *entries;
  size_t capacity, count, row_bytes;
};

static atom_t holds, absent, needs_row, needs_column;

static void clear(view *v) {
  for (size_t i = 0; i < v->capacity; i++) {
    if (v->entries[i].is_atom) PL_unregister_atom(v->entries[i].value);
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

view *as_view(term_t t) {
  void *data;
  PL_blob_t *type;
  return PL_get_blob(t, &data, NULL, &type) && type == &view_type ? data : NULL;
}

static view *get_view(term_t t) {
  view *v = as_view(t);
  if (!v) (void)!PL_type_error("bmlp_view", t);
  return v;
}

// Returns the entry of a constant, or the unused one where it belongs.
static entry *find(const view *v, simple_constant c) {
  static entry none;
  if (v->capacity == 0) return &none;
  for (size_t i = hash_value(c.value) >> 32;; i++) {
    entry *e = &v->entries[i & (v->capacity - 1)];
    if (!e->in_use || (e->value == c.value && e->is_atom == c.is_atom)) return e;
  }
}

static bool grow(view *v) {
  view larger = *v;
  larger.capacity = v->capacity ? 2 * v->capacity : 8;
  if (!(larger.entries = calloc(larger.capacity, sizeof(entry)))) return false;
  for (size_t i = 0; i < v->capacity; i++) {
    const entry *e = &v->entries[i];
    if (e->in_use) *find(&larger, (simple_constant){e->is_atom, e->value}) = *e;
  }
  free(v->entries);
  *v = larger;
  return true;
}

static entry *insert(view *v, term_t constant) {
  simple_constant c;
  if (!get_simple_constant(constant, &c) || (2 * v->count >= v->capacity && !grow(v))) return NULL;
  entry *e = find(v, c);
  if (e->in_use) return e;
  if (c.is_atom) PL_register_atom(c.value);
  v->count++;
  *e = (entry){.value = c.value, .is_atom = c.is_atom, .in_use = true, .column = UNKNOWN_COLUMN};
  return e;
}

atom_t view_decide(const view *v, simple_constant x, simple_constant y) {
  const row *r = find(v, x)->row;
  const entry *to = find(v, y);
  if (r && to->in_use && to->column != UNKNOWN_COLUMN)
    return to->column >= 0 && (uint32_t)to->column < r->width && row_has(r->words, r->length, to->column) ? holds : absent;
  if (v->row_bytes + v->capacity * sizeof(entry) > MAX_BYTES) return 0;
  return r ? needs_column : needs_row;
}

// view_verdict(+View, +First, +Second, -Verdict) fails if there is none.
static foreign_t view_verdict(term_t blob, term_t first, term_t second, term_t verdict) {
  view *v = get_view(blob);
  simple_constant x, y;
  atom_t found = v && get_simple_constant(first, &x) && get_simple_constant(second, &y) ? view_decide(v, x, y) : 0;
  return found && PL_unify_atom(verdict, found);
}

static row *new_row(size_t words, size_t *bytes) { return calloc(1, *bytes = sizeof(row) + words * sizeof(uint32_t)); }

static row *read_bits(const char *text, size_t length, size_t *bytes) {
  row *r = new_row(length * BITS_PER_CHARACTER / 32 + 1, bytes);
  if (!r) return NULL;
  *r = (row){.length = PACKED_ROW, .width = length * BITS_PER_CHARACTER};
  uint64_t pending = 0;
  uint32_t *word = r->words;
  for (size_t i = 0, count = 0; i < length; i++) {
    pending |= (uint64_t)(text[i] & ((1 << BITS_PER_CHARACTER) - 1)) << count;
    if ((count += BITS_PER_CHARACTER) < 32) continue;
    *word++ = (uint32_t)pending;
    pending >>= 32;
    count -= 32;
  }
  *word = (uint32_t)pending;
  return r;
}

// Reads a row as table_row/4 gives it: a string of six bits to a character, or a list of columns in order.
static row *read_row(term_t t, size_t *bytes) {
  size_t length = 0;
  char *text;
  if (PL_get_nchars(t, &length, &text, CVT_STRING)) return read_bits(text, length, bytes);
  row *r = PL_skip_list(t, 0, &length) == PL_LIST ? new_row(length, bytes) : NULL;
  if (!r) return NULL;
  r->width = UINT32_MAX;
  term_t rest = PL_copy_term_ref(t), item = PL_new_term_ref();
  for (int column; rest && item && PL_get_list(rest, item, rest) && PL_get_integer(item, &column);)
    r->words[r->length++] = column;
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
  PL_register_foreign_in_module("bmlp_native", "view_new", 1, (pl_function_t)view_new, 0);
  PL_register_foreign_in_module("bmlp_native", "view_clear", 1, (pl_function_t)view_clear, 0);
  PL_register_foreign_in_module("bmlp_native", "view_verdict", 4, (pl_function_t)view_verdict, 0);
  PL_register_foreign_in_module("bmlp_native", "view_add_row", 3, (pl_function_t)view_add_row, 0);
  PL_register_foreign_in_module("bmlp_native", "view_add_column", 3, (pl_function_t)view_add_column, 0);
}
