#include "base/error.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static bool fail_list(Error *error, amboss_status status, const char *format, va_list arguments) {
    /* An argument may be the old message. */
    char message[sizeof error->message];
    vsnprintf(message, sizeof message, format, arguments);
    memcpy(error->message, message, strlen(message) + 1);
    error->status = status;
    return false;
}

bool fail(Error *error, amboss_status status, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fail_list(error, status, format, arguments);
    va_end(arguments);
    return false;
}

bool fail_input(Error *error, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fail_list(error, AMBOSS_BAD_INPUT, format, arguments);
    va_end(arguments);
    return false;
}

bool fail_memory(Error *error) {
    return fail(error, AMBOSS_NO_MEMORY, "out of memory");
}

bool fail_system(Error *error, const char *path, const char *action) {
    return fail(error, AMBOSS_IO_FAILED, "%s: cannot %s: %s", path, action, strerror(errno));
}

bool fail_within(Error *error, const char *format, ...) {
    Error place;
    va_list arguments;
    va_start(arguments, format);
    fail_list(&place, error->status, format, arguments);
    va_end(arguments);
    return fail(error, error->status, "%.400s: %s", place.message, error->message);
}

bool fail_kernel(Error *error, const KernelError *cause) {
    return fail(error, cause->out_of_memory ? AMBOSS_NO_MEMORY : AMBOSS_UNAVAILABLE, "%s",
                cause->message);
}
