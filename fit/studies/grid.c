#include "fit/studies/grid.h"

#include <math.h>
#include <string.h>

enum { WANTED_BLOCKS = 128 };

static bool parse_range(const char *text, double numbers[3], Arena *arena, Error *error) {
    char *part = text ? arena_text(arena, text, error) : NULL;
    for (int k = 0; part && k < 3; k++) {
        char *colon = strchr(part, ':');
        if ((colon != NULL) != (k < 2)) {
            return false;
        }
        if (colon) {
            *colon = '\0';
        }
        if (!number_parse(part, &numbers[k]) || !isfinite(numbers[k])) {
            return false;
        }
        part = colon ? colon + 1 : part;
    }
    return part != NULL;
}

static bool read_range(const Node *item, bool keyed, const char **name, double numbers[3],
                       Arena *arena, Error *error) {
    *name = item->key;
    if (keyed && item->kind == NODE_LIST && item->count == 3) {
        return node_real(item->items[0], &numbers[0], error) &&
               node_real(item->items[1], &numbers[1], error) &&
               node_real(item->items[2], &numbers[2], error);
    }
    const char *range = item->text;
    if (!keyed && !(*name = split_assignment(item->text, &range, arena, error))) {
        return false;
    }
    return parse_range(range, numbers, arena, error) ||
           node_fail(item, error, "'%s' is not of the form NAME=LOW:HIGH:COUNT", item->text);
}

static bool add_axis(Grid *grid, Inference *inference, const Node *item, bool keyed, bool *held,
                     Error *error) {
    const char *name;
    double numbers[3] = {0};
    size_t index;
    if (!read_range(item, keyed, &name, numbers, &inference->arena, error) ||
        !inference_find_parameter(inference, item, name, &index, error) ||
        !inference_release(inference, index, error)) {
        return false;
    }
    double low = numbers[0], high = numbers[1], count = numbers[2];
    if (held[index]) {
        return node_fail(item, error, "'%s' is given twice", name);
    }
    if (count < 1 || count != floor(count)) {
        return node_fail(item, error, "the count of '%s' must be a whole number, at least 1", name);
    }
    if ((count == 1) != (low == high) || !isfinite(high - low)) {
        return node_fail(item, error,
                         "'%s' needs two different ends, or equal ones and a count of 1", name);
    }
    if (grid->rank == MAX_GRID_AXES || count * (double)grid->points > (double)MAX_GRID_POINTS) {
        return fail_input(error, "the grid is too large: the limits are %d axes and %.0e points",
                          MAX_GRID_AXES, (double)MAX_GRID_POINTS);
    }
    const Parameter *parameter = &inference->parameters[index];
    if (fmin(low, high) < parameter->low || fmax(low, high) > parameter->high) {
        context_warn(inference->context, "the grid takes '%s' outside its range, [%g, %g]", name,
                     parameter->low, parameter->high);
    }
    held[index] = true;
    grid->axes[grid->rank++] = (GridAxis){index, low, high, (size_t)count};
    grid->points *= (size_t)count;
    return true;
}

bool grid_read(Grid *grid, Inference *inference, const Node *node, bool *held, Error *error) {
    *grid = (Grid){.points = 1};
    bool keyed = node && node->kind == NODE_MAP;
    for (size_t i = 0; i < (keyed ? node->count : node_item_count(node)); i++) {
        const Node *item = keyed ? node->items[i] : node_item(node, i);
        if (!add_axis(grid, inference, item, keyed, held, error)) {
            return false;
        }
    }
    return true;
}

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
    size_t indices[MAX_GRID_AXES];
    grid_indices(grid, point, indices);
    for (size_t a = 0; a < grid->rank; a++) {
        values[grid->axes[a].parameter] = axis_value(&grid->axes[a], indices[a]);
    }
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
