// A row of a matrix as C keeps it, to test a fact without calling Go.
//
// Rows have two owners. The index of lm_member/3 (index.c) copies a whole matrix
// once, for all threads. A view (view.c) gains one row at a time, because a
// predicate of bmlp_table/1 is computed only for the rows that are asked about.

#ifndef BMLP_ROW_H
#define BMLP_ROW_H

#include <stdbool.h>
#include <stdint.h>

#include "wire.h"

// The words are `length` columns in order or, if length is PACKED_ROW, a bit for
// each column. A packed row must be wide enough for the column.
static inline bool row_has(const uint32_t *words, uint32_t length, uint32_t column) {
  if (length == PACKED_ROW) return words[column / 32] >> column % 32 & 1;
  for (; length > 1; length -= length / 2)
    if (words[length / 2] <= column) words += length / 2;
  return length == 1 && words[0] == column;
}

#endif
