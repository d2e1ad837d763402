// What the kernels of kernels.cl and tensor.cu share.
//
// A matrix is stored row after row, each in ceil(columns / 64) words. Column j
// is bit j % 64 of word j / 64, and the bits past the last column are zero.
// Every argument is 8 bytes wide, and buffers come before numbers.
//
// A kernel that adds a bit to its result raises the "changed" flag to `stamp`.
// Stamps only grow, so the host never has to lower the flag within a loop.
//
// device.go repeats the constants that decide how many groups a launch needs.

#define GROUP_SIZE 128
#define SQUARE_WORDS 4

#define ALL_BITS (~(u64)0)

FUNCTION u64 parts(u64 total, u64 size) { return (total + size - 1) / size; }

// The bits of a row's given word that stand for columns.
FUNCTION u64 column_mask(u64 word, u64 cols) {
  if (word < cols / 64) return ALL_BITS;
  return word == cols / 64 ? ((u64)1 << (cols % 64)) - 1 : 0;
}

// The group reads the square of 256 bits a side whose corner is at a[top][first],
// and transposes each 64 x 64 tile of it in place.
FUNCTION void read_transposed(IN_LOCAL u64 (*square)[SQUARE_WORDS], GLOBAL const u64 *a, u64 rows,
                              u64 words, u64 top, u64 first) {
  u32 x = ITEM % SQUARE_WORDS, y = ITEM / SQUARE_WORDS;
  UNROLL for (u32 r = 0; r < 64 * SQUARE_WORDS; r += 32) {
    u64 row = top + r + y;
    square[r + y][x] = row < rows && first + x < words ? a[row * words + first + x] : 0;
  }
  BARRIER();

  // Swap the off-diagonal quarters of ever smaller squares.
  u64 mask = 0xffffffff;
  for (u32 half_side = 32; half_side != 0; half_side /= 2, mask ^= mask << half_side) {
    for (u32 r = 0; r < 64 * SQUARE_WORDS; r += 64) {
      u32 upper = r + y + (y & ~(half_side - 1)), lower = upper + half_side;
      u64 differ = (square[upper][x] >> half_side ^ square[lower][x]) & mask;
      square[upper][x] ^= differ << half_side;
      square[lower][x] ^= differ;
    }
    BARRIER();
  }
}
