/* JSON Patch, RFC 6902. */
#pragma once

#include <jansson.h>

#include "base/error.h"

/* Applies a list of operations to *document, which it may replace. A failure names the operation,
 * and leaves the document half changed. */
bool json_patch_apply(json_t **document, const json_t *operations, Error *error);
