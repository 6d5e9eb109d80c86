/* Products of arrays whose rows have PANEL numbers. A tile is PANEL such rows. */
#ifndef ATRIALAB_TILES_H
#define ATRIALAB_TILES_H

#include "atria.h"
#include "simd.h"

/* A row is PARTS vectors, also where the instruction set has wider ones. */
#if LANES > 1
#define PART_LANES MIN(LANES, 4)
typedef double part __attribute__((vector_size(8 * PART_LANES), aligned(8), may_alias));
#else
#define PART_LANES 1
typedef double part;
#endif
#define PARTS (PANEL / PART_LANES)
#define EACH_PART(row, p) \
    for (int row = 0; row < PANEL; row++) \
        for (int p = 0; p < PARTS; p++)

typedef struct {
    part rows[PANEL][PARTS];
} Tile;

INLINE part part_of(const double *rows, ptrdiff_t row, int p) { return ((const part *)(rows + row * PANEL))[p]; }

INLINE void store_tile(double *to, const Tile *tile)
{
    EACH_PART(row, p)
        ((part *)(to + row * PANEL))[p] = tile->rows[row][p];
}

INLINE void transpose(const double *tile, double *result)
{
    for (int i = 0; i < TILE; i++)
        result[i] = tile[i % PANEL * PANEL + i / PANEL];
}

/* sum += transpose(a) b, for `count` rows of each. Two sums keep the multiply-add units busy. */
INLINE void add_cross(Tile *sum, const double *a, const double *b, ptrdiff_t count)
{
    Tile odd = {0};
    ptrdiff_t t = 0;
    for (; PARTS == 1 && t + 1 < count; t += 2)
        EACH_PART(row, p) {
            sum->rows[row][p] += a[t * PANEL + row] * part_of(b, t, p);
            odd.rows[row][p] += a[(t + 1) * PANEL + row] * part_of(b, t + 1, p);
        }
    for (; t < count; t++)
        EACH_PART(row, p)
            sum->rows[row][p] += a[t * PANEL + row] * part_of(b, t, p);
    EACH_PART(row, p)
        sum->rows[row][p] += odd.rows[row][p];
}

/* sum += a b, for two tiles. */
INLINE void add_product(Tile *sum, const double *a, const double *b)
{
    for (int t = 0; t < PANEL; t++)
        EACH_PART(row, p)
            sum->rows[row][p] += a[row * PANEL + t] * part_of(b, t, p);
}

/* rows -= a tile, for `count` rows of `rows` and `a`. */
INLINE void subtract_product(double *rows, const double *a, const double *tile, ptrdiff_t count)
{
    Tile kept;
    EACH_PART(row, p)
        kept.rows[row][p] = part_of(tile, row, p);
    for (ptrdiff_t t = 0; t < count; t++)
        for (int p = 0; p < PARTS; p++) {
            part left = part_of(rows, t, p);
            for (int row = 0; row < PANEL; row++)
                left -= a[t * PANEL + row] * kept.rows[row][p];
            ((part *)(rows + t * PANEL))[p] = left;
        }
}

#endif
