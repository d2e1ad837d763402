// The product on NVIDIA's tensor cores, by their one-bit multiply-add.
//
// The operands are first copied into panels. A panel is a run of strips, each
// of which stands for 64 rows of a, or 64 columns of b. A strip has a tile for
// each step of 256 bits, laid out as the lanes of a warp hold it, so the product
// reads whole lines and tests no bounds. Before the tiles, a flag for each says
// whether it has any bit.
//
// A lane is one of 4 that share a row, or a column, and holds one word of a step.
// The instruction numbers those bits otherwise, but alike in both operands.

#define STEP_WORDS 4
#define MOST_STEPS 32
#define WARPS (GROUP_SIZE / 32)
#define WARP (ITEM / 32)
#define LANE (ITEM % 32)

// Groups that run together cover so many pairs of strips of a, and so share b in the cache.
#define BAND 16

#define FLAG_QUADS (MOST_STEPS / 4)
#define TILE_QUADS (4 * 32)

typedef u32 quad __attribute__((vector_size(16)));

FUNCTION u64 start_of_strip(u64 strip, u64 steps) { return strip * (FLAG_QUADS + steps * TILE_QUADS); }

// The warp writes one tile, and its flag.
FUNCTION void write_tile(quad *strip, u32 step, const quad *mine) {
  quad any = mine[0] | mine[1] | mine[2] | mine[3];
  u32 lanes = BALLOT((any[0] | any[1] | any[2] | any[3]) != 0);
  if (LANE == 0) ((u32 *)strip)[step] = lanes;
  if (lanes == 0) return;
  UNROLL for (u32 i = 0; i < 4; i++) strip[FLAG_QUADS + step * TILE_QUADS + 32 * i + LANE] = mine[i];
}

// panel = rows [row_begin, row_end) of a, for so many steps from a given word. A warp takes a tile.
KERNEL panel_of_rows(quad *panel, const u64 *a, u64 words, u64 row_begin, u64 row_end, u64 word_begin,
                     u64 steps) {
  u32 across = (u32)parts(steps, WARPS), strip = GROUP / across, step = GROUP % across * WARPS + WARP;
  if (step >= steps) return;
  u64 top = row_begin + 64 * strip + LANE / 4, word = word_begin + STEP_WORDS * step + LANE % 4;
  quad mine[4];
  UNROLL for (u32 i = 0; i < 4; i++) {
    u64 row = top + 16 * i;
    u64 upper = row < row_end && word < words ? a[row * words + word] : 0;
    u64 lower = row + 8 < row_end && word < words ? a[(row + 8) * words + word] : 0;
    mine[i] = quad{(u32)upper, (u32)lower, (u32)(upper >> 32), (u32)(lower >> 32)};
  }
  write_tile(panel + start_of_strip(strip, steps), step, mine);
}

// panel = words [word_begin, word_end) of the rows of b, for so many steps from a given row.
// The columns are so dealt that each lane of the product ends with 16 in a row.
KERNEL panel_of_columns(quad *panel, const u64 *b, u64 rows, u64 words, u64 word_begin, u64 word_end,
                        u64 row_begin, u64 steps) {
  LOCAL u64 square[64 * SQUARE_WORDS][SQUARE_WORDS];
  u32 across = (u32)parts(word_end - word_begin, WARPS), first = GROUP % across * WARPS, step = GROUP / across;
  read_transposed(square, b, rows, words, row_begin + 64 * STEP_WORDS * step, word_begin + first);
  if (word_begin + first + WARP >= word_end) return;
  u32 at = 64 * (LANE % 4) + 16 * (LANE / 8) + LANE / 4 % 2;
  quad mine[4];
  UNROLL for (u32 i = 0; i < 4; i++) {
    u64 left = square[at + 4 * i][WARP], right = square[at + 4 * i + 2][WARP];
    mine[i] = quad{(u32)left, (u32)(left >> 32), (u32)right, (u32)(right >> 32)};
  }
  write_tile(panel + start_of_strip(first + WARP, steps), step, mine);
}

// The warp adds the product of two tiles to its 64 x 64 counts.
FUNCTION void count_step(u32 (*counts)[8][4], const quad *left, const quad *right, u32 step) {
  quad a[4], b[4];
  UNROLL for (u32 i = 0; i < 4; i++) {
    a[i] = left[FLAG_QUADS + step * TILE_QUADS + 32 * i + LANE];
    b[i] = right[FLAG_QUADS + step * TILE_QUADS + 32 * i + LANE];
  }
  UNROLL for (u32 j = 0; j < 8; j++) {
    UNROLL for (u32 i = 0; i < 4; i++)
      COUNT_COMMON(counts[i][j], a[i], b[j / 2][j % 2 * 2], b[j / 2][j % 2 * 2 + 1]);
  }
}

// Two runs of 16 bits, from rows that are 8 apart.
FUNCTION u32 not_zero(u32 (*counts)[4]) {
  u32 bits = 0;
  UNROLL for (u32 n = 0; n < 32; n++) {
    if (counts[n % 16 / 2][n / 16 * 2 + n % 2] != 0) bits |= 1u << n;
  }
  return bits;
}

// c += left * right, for the rows and words that the panels hold. A warp takes 64 x 64 bits.
// It passes over the steps in which a tile is empty, and stops when all its bits are set.
// Three groups at once gain more than the few registers that are then spilt cost.
KERNEL GROUPS_AT_ONCE(3) multiply_panels(unsigned short *c, const quad *left, const quad *right, u32 *changed,
                                         u64 stamp, u64 cols, u64 row_begin, u64 row_end, u64 word_begin,
                                         u64 word_end, u64 steps) {
  u32 across = (u32)parts(word_end - word_begin, 2), down = (u32)parts(row_end - row_begin, 128);
  u32 above = GROUP / (BAND * across) * BAND, place = GROUP - above * across;
  u32 height = down - above < BAND ? down - above : BAND;
  u32 y = 2 * (above + place % height) + WARP / 2, x = 2 * (place / height) + WARP % 2;
  if (row_begin + 64 * y >= row_end || word_begin + x >= word_end) return;
  left += start_of_strip(y, steps);
  right += start_of_strip(x, steps);
  u32 todo = BALLOT(LANE < steps && ((const u32 *)left)[LANE] != 0 && ((const u32 *)right)[LANE] != 0);
  if (todo == 0) return;

  // A lane has 16 bits of every eighth row. Those outside the matrix count as set.
  u64 top = row_begin + 64 * y + LANE / 4, stride = 4 * parts(cols, 64);
  u32 rows = top < row_end ? (u32)parts(row_end - top, 8) : 0;
  u32 outside = ~(u32)(column_mask(word_begin + x, cols) >> 16 * (LANE % 4)) & 0xffff;
  c += top * stride + 4 * (word_begin + x) + LANE % 4;
  u32 old[4] = {}, bits[4], counts[4][8][4] = {};
  UNROLL for (u32 r = 0; r < 8; r++) old[r / 2] |= (r < rows ? c[8 * r * stride] | outside : 0xffff) << r % 2 * 16;
  UNROLL for (u32 i = 0; i < 4; i++) bits[i] = old[i];

  // A look at the counts costs two steps, so looks become rarer.
  for (u32 burst = 2; todo != 0 && BALLOT(~(bits[0] & bits[1] & bits[2] & bits[3]) != 0) != 0; burst *= 4) {
    for (u32 n = 0; n < burst && todo != 0; n++) {
      u32 step = HIGHEST_BIT(todo);
      todo ^= 1u << step;
      count_step(counts, left, right, step);
    }
    UNROLL for (u32 i = 0; i < 4; i++) bits[i] = old[i] | not_zero(counts[i]);
  }

  bool grew = false;
  UNROLL for (u32 r = 0; r < 8; r++) {
    if (((bits[r / 2] ^ old[r / 2]) >> r % 2 * 16 & 0xffff) == 0) continue;
    c[8 * r * stride] = (unsigned short)(bits[r / 2] >> r % 2 * 16 & ~outside);
    grew = true;
  }
  if (BALLOT(grew) != 0 && LANE == 0 && *changed < stamp) ATOMIC_MAX(changed, (u32)stamp);
}
