#include "fit/studies/grid.h"

enum { WANTED_BLOCKS = 128 };

uint64_t grid_fingerprint(const Grid *grid, uint64_t hash) {
    for (const GridAxis *axis = grid->axes; axis < grid->axes + grid->rank; axis++) {
        double numbers[] = {(double)axis->parameter, axis->low, axis->high, (double)axis->count};
        hash = hash_bytes(hash, numbers, sizeof numbers);
    }
    return hash;
}

void axis_values(const GridAxis *axis, size_t first, size_t count, double *values) {
    double low = axis->low, step = (axis->high - low) / (double)(axis->count - 1);
    /* An int converts in vectors, and the sum is exact. */
    for (int i = 0; i < (int)count; i++) {
        values[i] = ((double)first + i) * step + low;
    }
    if (first + count == axis->count) {
        values[count - 1] = axis->high;
    }
}

void grid_indices(const Grid *grid, size_t point, size_t *indices) {
    for (size_t a = grid->rank; a-- > 0;) {
        indices[a] = point % grid->axes[a].count;
        point /= grid->axes[a].count;
    }
}

void grid_place(const Grid *grid, size_t point, double *values) {
    axes_place(grid->axes, grid->rank, point, values, 1);
}

Blocking blocking_of_items(size_t items, size_t least, size_t most) {
    return (Blocking){items, items, clamp_size(items / WANTED_BLOCKS, smaller(least, most), most)};
}

Blocking blocking_of_grid(const Grid *grid, size_t least, size_t most) {
    size_t wanted = blocking_of_items(grid->points, least, most).size, inner = 1;
    for (size_t a = grid->rank; a-- > 0; inner *= grid->axes[a].count) {
        size_t count = grid->axes[a].count;
        if (inner * count > wanted) {
            size_t pieces = divide_up(count, wanted / inner);
            return (Blocking){grid->points, inner * count, inner * divide_up(count, pieces)};
        }
    }
    return (Blocking){grid->points, grid->points, grid->points};
}

size_t blocking_count(const Blocking *blocking) {
    return blocking->items / blocking->slab * divide_up(blocking->slab, blocking->size);
}

size_t block_start(const Blocking *blocking, size_t block) {
    size_t in_slab = divide_up(blocking->slab, blocking->size);
    return block / in_slab * blocking->slab + block % in_slab * blocking->size;
}
