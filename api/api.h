/* The public interface is a thin skin: it checks arguments, reads options and calls a layer. */
#pragma once

#include "formats/formats.h"

/* Callers may pass no error; the layers always get one. It lives to the end of the block. */
#define ERROR_OR_LOCAL(error) ((error) ? (error) : &(Error){.status = AMBOSS_OK})

/* Whether a required argument was given. */
#define GIVEN(argument, error)                                                                     \
    ((argument) != NULL || fail(error, AMBOSS_BAD_CALL, "%s: %s is NULL", __func__, #argument))

static inline amboss_status status_of(bool succeeded, const Error *error) {
    return succeeded ? AMBOSS_OK : error->status;
}

static inline Context context_or_default(const amboss_context *context) {
    return context ? *context : context_default();
}
