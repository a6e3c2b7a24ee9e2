// A buffer at a fixed address, for the branches of a ROOT tree. It needs nothing of ROOT.
#pragma once

#include <algorithm>

#include "Hammer/Tools/IOTypes.hh"

#if defined(__has_include)
#if __has_include("TH3D.h")
#include "TH1D.h"
#include "TH2D.h"
#include "TH3D.h"
#endif
#endif

namespace Hammer {

struct RootIOBuffer {
    char kind;
    int length;
    int maxLength;
    unsigned char *start;

    RootIOBuffer &operator=(const IOBuffer &buffer) {
        if (maxLength < 0 || buffer.length > static_cast<std::uint32_t>(maxLength)) {
            throw Error("a record of " + std::to_string(buffer.length) + " bytes passes maxLength");
        }
        kind = buffer.kind;
        length = static_cast<int>(buffer.length);
        std::copy(buffer.start, buffer.start + buffer.length, start);
        return *this;
    }
};

} // namespace Hammer
