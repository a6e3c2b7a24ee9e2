/* The formats that nearly every layer reads or writes. csv/ and hdf5/ are included where needed. */
#pragma once

#include "base/base.h"
#include "formats/json/report.h"     /* results as JSON and text */
#include "formats/stream/encoding.h" /* text files in any encoding */
#include "formats/yaml/document.h"   /* YAML, with the place of every value */
