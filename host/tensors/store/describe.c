/* What a store holds, for people and programs. */
#include <inttypes.h>
#include <string.h>

#include "tensors/points/points.h"
#include "tensors/store/internal.h"

static json_t *describe_block(const Block *block, Text *text) {
    uint64_t entries = 0;
    for (size_t row = 0; row < block->row_count; row++) {
        entries += block->counts[row];
    }
    text_format(text, "  sample %s, scheme %s: %s\n    %" PRIu64 " entries in %zu bins; ",
                block->key.sample, block->key.scheme, block->key.cascade, entries,
                block->row_count);
    text_format(text, "%zu features of ", block->layout->feature_count);
    text_add_layout(text, block->layout);
    text_add(text, "\n");
    return json_pack(
        "{s:o, s:o, s:o, s:I, s:I, s:I, s:o}", "sample", json_of_text(block->key.sample), "scheme",
        json_of_text(block->key.scheme), "cascade", json_of_text(block->key.cascade), "entries",
        (json_int_t)entries, "filled_bins", (json_int_t)block->row_count, "features",
        (json_int_t)block->layout->feature_count, "layout", json_of_layout(block->layout));
}

static json_t *describe_histogram(const Histogram *histogram, Text *text) {
    const HistogramSpec *spec = &histogram->spec;
    text_format(text, "histogram %s: %zu bins%s%s\n", spec->name, histogram->bin_count,
                spec->flow ? ", under- and overflow included" : "",
                spec->nominal  ? ", with nominal errors"
                : spec->errors ? ", with errors"
                               : "");
    for (size_t a = 0; a < spec->axis_count; a++) {
        const Axis *axis = &spec->axes[a];
        text_format(text, "  axis %zu: %s, %zu bins from %g to %g\n", a, axis->expression,
                    axis->bin_count, axis->edges[0], axis->edges[axis->bin_count]);
    }
    if (*spec->selection) {
        text_format(text, "  select: %s\n", spec->selection);
    }
    if (*spec->weight) {
        text_format(text, "  weight: %s\n", spec->weight);
    }
    json_t *blocks = json_array();
    for (size_t b = 0; b < histogram->block_count; b++) {
        blocks = json_appended(blocks, describe_block(histogram->blocks[b], text));
    }
    return json_with(json_of_histogram_spec(spec), "blocks", blocks);
}

static json_t *describe_rate(const Tensors *tensors, const StoredRate *rate, Text *text) {
    double width;
    Error outside;
    /* A fit keeps numbers of its own among them, whose names say what they are. */
    const bool is_width = !strchr(rate->vertex, ':');
    text_format(text, "%s%s, scheme %s", is_width ? "width of " : "", rate->vertex, rate->scheme);
    const bool known =
        points_contract(NULL, &tensors->space, rate->layout, rate->tensor, 1, &width, &outside);
    if (known) {
        text_format(text, ": %.6g%s", width, is_width ? " GeV" : "");
    }
    text_add(text, "\n");
    return json_pack("{s:o, s:o, s:o, s:o}", "vertex", json_of_text(rate->vertex), "scheme",
                     json_of_text(rate->scheme), "width",
                     known ? json_of_number(width) : json_null(), "layout",
                     json_of_layout(rate->layout));
}

static void describe_fill(const FillRecord *fill, Text *text) {
    text_format(text, "sample %s", fill->sample);
    if (fill->shard_count > 1) {
        text_format(text, ", shard %" PRIu64 "/%" PRIu64, fill->shard, fill->shard_count);
    }
    if (fill->input_count > 0) {
        text_format(text, ", from %s", fill->inputs[0].name);
    }
    if (fill->input_count > 1) {
        text_format(text, " and %zu more", fill->input_count - 1);
    }
    const char *separator = ":";
    for (Outcome outcome = 0; outcome < OUTCOME_COUNT; outcome++) {
        if (fill->outcomes[outcome] > 0) {
            text_format(text, "%s %" PRIu64 " %s", separator, fill->outcomes[outcome],
                        outcome_name(outcome));
            separator = ",";
        }
    }
    text_add(text, "\n");
}

bool tensors_describe(const Tensors *tensors, const char *kind, Report **report, Error *error) {
    enum { FILLS_SHOWN = 20 };
    Text text = {0};
    text_format(&text, "amboss %s\n", kind);
    json_t *histograms = json_object(), *rates = json_array();
    for (size_t h = 0; h < tensors->histogram_count; h++) {
        const Histogram *histogram = tensors->histograms[h];
        histograms =
            json_with(histograms, histogram->spec.name, describe_histogram(histogram, &text));
    }
    for (size_t r = 0; r < tensors->rate_count; r++) {
        rates = json_appended(rates, describe_rate(tensors, &tensors->rates[r], &text));
    }
    const size_t fills = tensors->fills.count;
    for (size_t f = 0; f < fills && f < FILLS_SHOWN; f++) {
        describe_fill(&tensors->fills.records[f], &text);
    }
    if (fills > FILLS_SHOWN) {
        text_format(&text, "and %zu more fills\n", fills - FILLS_SHOWN);
    }
    json_t *data = json_pack(
        "{s:s, s:o, s:o, s:o, s:o, s:o, s:o}", "kind", kind, "histograms", histograms, "rates",
        rates, "fills", json_of_fills(&tensors->fills), "space", json_of_space(&tensors->space),
        "settings", json_deep_copy(tensors->settings), "card", json_of_text(tensors->card));
    return report_create(data, &text, report, error);
}
