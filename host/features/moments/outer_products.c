/* The rank-k update of a bin's dense numbers. They are read and written once for k events, which
 * is what makes it fast: they are far larger than any cache. */
#include <string.h>

#include "base/wide_vectors.h"
#include "features/moments/internal.h"

enum { TILE_LINES = 4, TILE_COLUMNS = 8, PANEL_COLUMNS = 512 };

typedef double Four __attribute__((vector_size(4 * sizeof(double)), aligned(sizeof(double))));

typedef struct {
    double *sum;
    const double *left, *right;
    size_t lines, columns, count;
    bool triangular;
} Update;

#define INLINE static inline __attribute__((always_inline))

/* Where column 0 of a line is, or would be. */
INLINE double *line_of(const Update *update, size_t line) {
    return update->sum + (update->triangular ? triangle_index(update->columns, line, line) - line
                                             : line * update->columns);
}

/* `left` is [count][TILE_LINES]. */
INLINE void add_tile(const Update *update, const double *left, size_t line, size_t column) {
    Four sums[TILE_LINES][2] = {{{0}}};
    const double *right = update->right + column;
    for (size_t k = 0; k < update->count; k++, right += update->columns, left += TILE_LINES) {
        const Four low = *(const Four *)right, high = *(const Four *)(right + 4);
#pragma GCC unroll 4
        for (size_t i = 0; i < TILE_LINES; i++) {
            sums[i][0] += left[i] * low;
            sums[i][1] += left[i] * high;
        }
    }
#pragma GCC unroll 4
    for (size_t i = 0; i < TILE_LINES; i++) {
        Four *target = (Four *)(line_of(update, line + i) + column);
        target[0] += sums[i][0];
        target[1] += sums[i][1];
    }
}

/* The plain way, for the edges. */
INLINE void add_strip(const Update *update, size_t line, size_t first, size_t end) {
    first = update->triangular ? larger(first, line) : first;
    for (size_t k = 0; first < end && k < update->count; k++) {
        const double scale = update->left[k * update->lines + line];
        if (scale != 0) {
            tensor_add(line_of(update, line) + first, scale,
                       update->right + k * update->columns + first, end - first);
        }
    }
}

INLINE void add_lines(const Update *update, size_t line, size_t first, size_t end) {
    double left[BATCH_ROWS * TILE_LINES];
    bool any = false;
    for (size_t i = 0; i < update->count * TILE_LINES; i++) {
        left[i] = update->left[i / TILE_LINES * update->lines + line + i % TILE_LINES];
        any |= left[i] != 0;
    }
    if (!any) {
        return;
    }
    const size_t start =
        update->triangular ? smaller(end, larger(first, line + TILE_LINES)) : first;
    size_t column = start;
    for (; column + TILE_COLUMNS <= end; column += TILE_COLUMNS) {
        add_tile(update, left, line, column);
    }
    for (size_t i = 0; i < TILE_LINES; i++) {
        add_strip(update, line + i, first, start);
        add_strip(update, line + i, column, end);
    }
}

/* A panel of `right` stays in the cache while every line meets it. */
INLINE void add_panels(const Update *update) {
    for (size_t first = 0; first < update->columns; first += PANEL_COLUMNS) {
        const size_t end = smaller(first + PANEL_COLUMNS, update->columns);
        const size_t lines = update->triangular ? end : update->lines;
        size_t line = 0;
        for (; line + TILE_LINES <= lines; line += TILE_LINES) {
            add_lines(update, line, first, end);
        }
        for (; line < lines; line++) {
            add_strip(update, line, first, end);
        }
    }
}

WIDE_VECTORS static void add_panels_wide(const Update *update) {
    add_panels(update);
}

void add_outer_products(double *sum, const double *left, size_t lines, const double *right,
                        size_t columns, size_t count) {
    const Update update = {sum, left, right, lines, columns, count, left == right};
    if (HAS_WIDE_VECTORS) {
        add_panels_wide(&update);
    } else {
        add_panels(&update);
    }
}
