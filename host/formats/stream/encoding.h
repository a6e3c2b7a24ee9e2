/* Text files, however they were saved. */
#pragma once

#include "base/text.h"

/* Rewrites UTF-8, UTF-16, UTF-32 or Windows-1252, with or without a byte-order mark and with any
 * line ends, as UTF-8 with "\n". `name` is for messages. */
bool text_normalise(Text *text, const char *name, Error *error);
/* A whole file, unpacked and normalised; "-" is standard input. Over `limit` bytes are refused. */
bool text_read_file(Text *text, const char *path, size_t limit, Error *error);
