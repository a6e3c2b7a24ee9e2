/* Real and complex numbers as people type them. */
#include "base/number/number.h"

#include <string.h>

static const char *skip_spaces(const char *text) {
    return text + strspn(text, " \t");
}

/* Takes a sign, the typographic minus included; 0 if there is none. */
static int take_sign(const char **text) {
    static const char MINUS[] = "\xe2\x88\x92";
    const int sign = **text == '+' ? 1 : **text == '-' || !strncmp(*text, MINUS, 3) ? -1 : 0;
    *text += sign == 0 ? 0 : **text == MINUS[0] ? 3 : 1;
    return sign;
}

static const char *take_magnitude(const char *text, double *value) {
    return *text == '+' || *text == '-' ? NULL : number_scan(text, text + strlen(text), value);
}

static const char *take_real(const char *text, double *value) {
    text = skip_spaces(text);
    const int sign = take_sign(&text);
    text = take_magnitude(text, value);
    if (text && sign < 0) {
        *value = -*value;
    }
    return text ? skip_spaces(text) : NULL;
}

bool number_parse(const char *text, double *value) {
    text = take_real(text, value);
    return text && !*text;
}

static bool is_imaginary_unit(char c) {
    return c && strchr("ijIJ", c);
}

/* One of "2", "2i", "2*i", "i", "i2" and "i*2", with its sign. */
static const char *take_part(const char *text, bool needs_sign, double *value, bool *imaginary) {
    const int sign = take_sign(&text);
    if (needs_sign && !sign) {
        return NULL;
    }
    text = skip_spaces(text);
    const char *rest = take_magnitude(text, value);
    if (rest) {
        rest = skip_spaces(rest);
        const char *unit = *rest == '*' ? skip_spaces(rest + 1) : rest;
        *imaginary = is_imaginary_unit(*unit);
        rest = *imaginary ? unit + 1 : rest;
    } else if (is_imaginary_unit(*text)) {
        *imaginary = true;
        *value = 1;
        rest = skip_spaces(text + 1);
        if (*rest && strchr("*.0123456789", *rest)) {
            rest = take_magnitude(skip_spaces(rest + (*rest == '*')), value);
        }
    }
    if (rest && sign < 0) {
        *value = -*value;
    }
    return rest ? skip_spaces(rest) : NULL;
}

static const char *take_sum(const char *text, double parts[2]) {
    bool seen[2] = {false, false};
    for (int i = 0; i < 2 && text && *text && *text != ')'; i++) {
        double value = 0;
        bool imaginary = false;
        text = take_part(text, i > 0, &value, &imaginary);
        if (seen[imaginary]) {
            return NULL;
        }
        seen[imaginary] = true;
        parts[imaginary] = value;
    }
    return seen[0] || seen[1] ? text : NULL;
}

bool number_parse_complex(const char *text, double complex *value) {
    text = skip_spaces(text);
    const char closing = *text == '[' ? ']' : *text == '(' ? ')' : '\0';
    text = skip_spaces(text + (closing != '\0'));
    double parts[2] = {0, 0};
    if (closing && strchr(text, ',')) {
        text = take_real(text, &parts[0]);
        text = text && *text == ',' ? take_real(text + 1, &parts[1]) : NULL;
    } else {
        text = take_sum(text, parts);
    }
    if (!text || *text != closing || (closing && *skip_spaces(text + 1))) {
        return false;
    }
    memcpy(value, parts, sizeof parts);
    return true;
}
