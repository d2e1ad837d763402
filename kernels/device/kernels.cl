// Boolean matrix kernels for OpenCL and CUDA, in the words of portability.h and bits.h.

#define TILE_ROWS 128
#define TILE_WORDS 16
#define TABLES (GROUP_SIZE / TILE_WORDS)
#define STEP (4 * TABLES)
#define ITEM_ROWS (TILE_ROWS / TABLES)

#define INDEX ((u64)GROUP * GROUP_SIZE + ITEM)

// c = 0
KERNEL clear(GLOBAL u64 *c, u64 size) {
  if (INDEX < size) c[INDEX] = 0;
}

// c = a + b, a and b, or a - b, as `how` is 0, 1 or 2.
KERNEL combine(GLOBAL u64 *c, GLOBAL const u64 *a, GLOBAL const u64 *b, u64 size, u64 how) {
  if (INDEX >= size) return;
  u64 x = a[INDEX], y = b[INDEX];
  c[INDEX] = how == 0 ? x | y : x & (how == 1 ? y : ~y);
}

// c = not a
KERNEL negate(GLOBAL u64 *c, GLOBAL const u64 *a, u64 size, u64 cols) {
  if (INDEX < size) c[INDEX] = ~a[INDEX] & column_mask(INDEX % parts(cols, 64), cols);
}

// c = a + I, where a is a block whose corner lies on the diagonal.
KERNEL add_identity(GLOBAL u64 *c, GLOBAL const u64 *a, u64 size, u64 cols) {
  if (INDEX >= size) return;
  u64 words = parts(cols, 64), row = INDEX / words;
  c[INDEX] = a[INDEX] | (u64)(row / 64 == INDEX - row * words) << (row % 64);
}

// c = every pair from the vectors u and v, of which v has so many words.
KERNEL outer(GLOBAL u64 *c, GLOBAL const u64 *u, GLOBAL const u64 *v, u64 size, u64 words) {
  if (INDEX >= size) return;
  u64 row = INDEX / words;
  c[INDEX] = (u[row / 64] >> row % 64 & 1) != 0 ? v[INDEX - row * words] : 0;
}

// c = the transpose of a, which is rows x cols. A group moves a square of 256
// bits a side, so that it both reads and writes runs of 32 bytes.
KERNEL transpose(GLOBAL u64 *c, GLOBAL const u64 *a, u64 rows, u64 cols) {
  LOCAL u64 square[64 * SQUARE_WORDS][SQUARE_WORDS];
  u64 a_words = parts(cols, 64), c_words = parts(rows, 64);
  u32 across = (u32)parts(a_words, SQUARE_WORDS);
  u64 a_first = GROUP % across * SQUARE_WORDS, c_first = GROUP / across * SQUARE_WORDS;
  u32 x = ITEM % SQUARE_WORDS, y = ITEM / SQUARE_WORDS;

  read_transposed(square, a, rows, a_words, 64 * c_first, a_first);
  for (u32 r = 0; r < 64 * SQUARE_WORDS; r += 32) {
    u64 row = 64 * a_first + r + y;
    if (row < cols && c_first + x < c_words)
      c[row * c_words + c_first + x] = square[64 * x + (r + y) % 64][r / 64];
  }
}

// c += a * b by the method of Four Russians, for rows [row_begin, row_end) of
// c and columns [k_begin, k_end) of a. k_begin is a multiple of STEP.
//
// A tile has up to TILE_ROWS rows; lower ones give a small product more groups.
//
// A group keeps a tile of c in registers. At each step it turns 32 rows of b
// into 8 tables in local memory, each holding the 16 unions of 4 rows; 32 bits
// of a row of a then pick one entry of each table. Neighbouring items hold
// neighbouring words, so they read b in whole lines and use different banks.
KERNEL multiply(GLOBAL u64 *c, GLOBAL const u64 *a, GLOBAL const u64 *b, GLOBAL u32 *changed,
                u64 stamp, u64 a_words, u64 cols, u64 row_begin, u64 row_end, u64 k_begin,
                u64 k_end, u64 tile_rows) {
  LOCAL u64 tables[TABLES][16][TILE_WORDS];
  LOCAL u32 selectors[TILE_ROWS];
  u64 words = parts(cols, 64);
  u32 across = (u32)parts(words, TILE_WORDS);
  u32 x = ITEM % TILE_WORDS, y = ITEM / TILE_WORDS;
  u64 top = row_begin + (u64)(GROUP / across) * tile_rows, word = GROUP % across * TILE_WORDS + x;
  if (top + tile_rows < row_end) row_end = top + tile_rows;

  // Bits that are no column start as ones, so that a full word is ALL_BITS.
  u64 mask = column_mask(word, cols), sums[ITEM_ROWS];
  UNROLL for (u32 r = 0; r < ITEM_ROWS; r++) sums[r] = ~mask;

  for (u64 k = k_begin; k < k_end; k += STEP) {
    selectors[ITEM] = top + ITEM < row_end ? (u32)(a[(top + ITEM) * a_words + k / 64] >> k % 64) : 0;
    u64 four[4];
    UNROLL for (u32 i = 0; i < 4; i++) {
      u64 row = k + 4 * y + i;
      four[i] = row < k_end && word < words ? b[row * words + word] : 0;
    }
    UNROLL for (u32 s = 0; s < 16; s++)
      tables[y][s][x] = (s & 1 ? four[0] : 0) | (s & 2 ? four[1] : 0) | (s & 4 ? four[2] : 0) |
                        (s & 8 ? four[3] : 0);
    BARRIER();

    UNROLL for (u32 r = 0; r < ITEM_ROWS; r++) {
      u32 selector = selectors[r * TABLES + y];
      if (selector != 0 && sums[r] != ALL_BITS) {
        UNROLL for (u32 t = 0; t < TABLES; t++) sums[r] |= tables[t][selector >> 4 * t & 15][x];
      }
    }
    BARRIER();
  }

  u64 fresh = 0;
  UNROLL for (u32 r = 0; r < ITEM_ROWS; r++) {
    u64 row = top + r * TABLES + y, sum = sums[r] & mask;
    if (row < row_end && sum != 0) {
      u64 old = c[row * words + word];
      c[row * words + word] = old | sum;
      fresh |= sum & ~old;
    }
  }
  if (fresh != 0) ATOMIC_MAX(changed, (u32)stamp);
}

// c += v * b for a vector v. An item gathers one word from the rows that a
// word of v selects. c is in halves, since 64-bit atomics are optional.
KERNEL multiply_vector(GLOBAL u32 *c, GLOBAL const u64 *v, GLOBAL const u64 *b, u64 words) {
  u32 across = (u32)parts(words, GROUP_SIZE);
  u64 i = GROUP / across, word = GROUP % across * GROUP_SIZE + ITEM;
  if (word >= words) return;
  u64 sum = 0;
  for (u64 bits = v[i]; bits != 0;) {
    // Eight reads are under way at once.
    u64 rows[8];
    UNROLL for (u32 n = 0; n < 8; n++) {
      u32 bit = HIGHEST_BIT(bits | 1);
      rows[n] = bits != 0 ? b[(64 * i + bit) * words + word] : 0;
      bits &= ~((u64)1 << bit);
    }
    UNROLL for (u32 n = 0; n < 8; n++) sum |= rows[n];
  }
  if ((u32)sum != 0) ATOMIC_OR(c + 2 * word, (u32)sum);
  if (sum >> 32 != 0) ATOMIC_OR(c + 2 * word + 1, (u32)(sum >> 32));
}

// c += a
KERNEL absorb(GLOBAL u64 *c, GLOBAL const u64 *a, GLOBAL u32 *changed, u64 stamp, u64 size) {
  if (INDEX >= size) return;
  u64 fresh = a[INDEX] & ~c[INDEX];
  if (fresh == 0) return;
  c[INDEX] |= fresh;
  ATOMIC_MAX(changed, (u32)stamp);
}

// frontier = reached - seen; seen += frontier
KERNEL advance(GLOBAL u64 *frontier, GLOBAL u64 *seen, GLOBAL const u64 *reached,
               GLOBAL u32 *changed, u64 stamp, u64 size) {
  if (INDEX >= size) return;
  u64 fresh = reached[INDEX] & ~seen[INDEX];
  frontier[INDEX] = fresh;
  seen[INDEX] |= fresh;
  if (fresh != 0) ATOMIC_MAX(changed, (u32)stamp);
}
