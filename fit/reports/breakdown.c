/* The table of uncertainties as JSON, text and LaTeX. */
#include <math.h>
#include <string.h>

#include "fit/reports/presentation.h"
#include "fit/reports/reports.h"

typedef struct {
    const char *key, *label;
    const double *errors; /* NULL if there is no such row */
} Row;

enum { SUMMARY_ROWS = 4, SYSTEMATIC_ROW = 1 };

static Row row_at(const Breakdown *table, size_t index) {
    const Row summary[SUMMARY_ROWS] = {{"simulation", "simulation statistics", table->simulation},
                                       {"systematic", "all systematic", table->systematic},
                                       {"data", "data statistics", table->data},
                                       {"total", "total", table->total}};
    if (index < table->group_count) {
        return (Row){NULL, table->groups[index], table->by_group[index]};
    }
    return summary[index - table->group_count];
}

static const char *target_name(const FitResult *fit, size_t target) {
    const FitSetup *setup = &fit->request->setup;
    return target < setup->count ? setup->names[target] : fit->derived.names[target - setup->count];
}

static json_t *json_of_target(const Breakdown *table, size_t t) {
    json_t *groups = json_object(), *entry = json_object();
    for (size_t r = 0; r < table->group_count + SUMMARY_ROWS; r++) {
        Row row = row_at(table, r);
        if (!row.key) {
            groups = json_with(groups, row.label, json_of_number(row.errors[t]));
        } else if (row.errors) {
            entry = json_with(entry, row.key, json_of_number(row.errors[t]));
        }
    }
    return json_with(entry, "groups", groups);
}

/* A column has the decimals that give its total three digits. */
static void add_cell(Text *text, int width, double error, double total) {
    if (isnan(error)) {
        text_format(text, "%*s", width, "--");
        return;
    }
    text_format(text, "%*.*f", width, total > 0 ? (int)fmax(0, 2 - floor(log10(total))) : 0, error);
}

static void add_text(Text *text, const FitResult *fit, const Breakdown *table) {
    size_t width = strlen("simulation statistics");
    for (size_t g = 0; g < table->group_count; g++) {
        width = larger(width, strlen(table->groups[g]));
    }
    text_format(text, "\n%-*s", (int)width, "uncertainty");
    for (size_t t = 0; t < table->target_count; t++) {
        text_format(text, " %10s", target_name(fit, table->targets[t]));
    }
    text_add(text, "\n");
    for (size_t r = 0; r < table->group_count + SUMMARY_ROWS; r++) {
        Row row = row_at(table, r);
        if (!row.errors) {
            continue;
        }
        text_format(text, "%-*s", (int)width, row.label);
        for (size_t t = 0; t < table->target_count; t++) {
            int column = 1 + (int)larger(10, strlen(target_name(fit, table->targets[t])));
            add_cell(text, column, row.errors[t], table->total[t]);
        }
        text_add(text, "\n");
    }
}

/* A name stays text, whatever it holds. */
static void add_latex_name(Text *text, const char *name) {
    static const char SPELT[] = "\\^~<>|";
    static const char *const SPELLINGS[] = {"backslash", "asciicircum", "asciitilde",
                                            "less",      "greater",     "bar"};
    /* After the \\ that ends a row, these would be read as its options. */
    text_add(text, *name == '[' || *name == '*' ? "{}" : "");
    for (; *name; name++) {
        const char *spelt = strchr(SPELT, *name);
        if (spelt) {
            text_format(text, "\\text%s{}", SPELLINGS[spelt - SPELT]);
        } else {
            text_format(text, "%s%c", strchr("#$%&_{}", *name) ? "\\" : "", *name);
        }
    }
}

static void add_latex(Text *text, const FitResult *fit, const Breakdown *table) {
    text_format(text, "\\begin{tabular}{l*{%zu}{r}}\n\\hline\nuncertainty", table->target_count);
    for (size_t t = 0; t < table->target_count; t++) {
        text_add(text, " & ");
        add_latex_name(text, target_name(fit, table->targets[t]));
    }
    text_add(text, " \\\\\n\\hline\n");
    for (size_t r = 0; r < table->group_count + SUMMARY_ROWS; r++) {
        Row row = row_at(table, r);
        if (!row.errors) {
            continue;
        }
        text_add(text, r == table->group_count + SYSTEMATIC_ROW ? "\\hline\n" : "");
        add_latex_name(text, row.label);
        for (size_t t = 0; t < table->target_count; t++) {
            text_add(text, " & ");
            add_cell(text, 0, row.errors[t], table->total[t]);
        }
        text_add(text, " \\\\\n");
    }
    text_add(text, "\\hline\n\\end{tabular}\n");
}

void report_add_breakdown(const FitResult *fit, const Breakdown *table, json_t **data, Text *text) {
    json_t *targets = json_object();
    for (size_t t = 0; t < table->target_count; t++) {
        targets = json_with(targets, target_name(fit, table->targets[t]), json_of_target(table, t));
    }
    Text latex = {0};
    add_latex(&latex, fit, table);
    *data = json_with(*data, "uncertainties", targets);
    *data = json_with(*data, "latex", latex.failed ? NULL : json_of_text(text_string(&latex)));
    text_free(&latex);
    add_text(text, fit, table);
}
