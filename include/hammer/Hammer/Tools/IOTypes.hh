// HAMMER's buffers and bins, for programs that were written against it.
#pragma once

#include <cstdint>
#include <cstring>
#include <istream>
#include <memory>
#include <ostream>
#include <set>
#include <string>
#include <vector>

#include "Hammer/Exceptions.hh"

namespace Hammer {

enum RecordType : char {
    UNDEFINED = 'u',
    HEADER = AMBOSS_RECORD_HEADER,
    EVENT = AMBOSS_RECORD_EVENT,
    HISTOGRAM = AMBOSS_RECORD_HISTOGRAM,
    RATE = AMBOSS_RECORD_RATES,
    HISTOGRAM_DEFINITION = AMBOSS_RECORD_DEFINITION
};

// What is saved owns its bytes. What is read from a stream comes from new[] and, as in HAMMER, is
// the caller's to delete.
struct IOBuffer {
    IOBuffer(RecordType type = UNDEFINED, std::size_t size = 0, std::uint8_t *bytes = nullptr)
        : kind(type), length(static_cast<std::uint32_t>(size)), start(bytes) {
    }

    RecordType kind;
    std::uint32_t length;
    std::uint8_t *start;

    std::shared_ptr<std::vector<std::uint8_t>> owner;
    std::uint8_t *room = nullptr; // that operator>> has allocated
    std::size_t roomSize = 0;
};

using IOBuffers = std::vector<IOBuffer>;

inline std::ostream &operator<<(std::ostream &out, const IOBuffer &buffer) {
    out.put(buffer.kind)
        .write(reinterpret_cast<const char *>(&buffer.length), sizeof buffer.length);
    return out.write(reinterpret_cast<const char *>(buffer.start), buffer.length);
}

inline std::ostream &operator<<(std::ostream &out, const IOBuffers &buffers) {
    for (const IOBuffer &buffer : buffers) {
        out << buffer;
    }
    return out;
}

// At the end of the stream, the buffer's kind is UNDEFINED.
inline std::istream &operator>>(std::istream &in, IOBuffer &buffer) {
    char kind = 0;
    std::uint32_t length = 0;
    buffer.kind = UNDEFINED;
    buffer.length = 0;
    if (!in.get(kind)) {
        return in;
    }
    in.read(reinterpret_cast<char *>(&length), sizeof length);
    if (kind == 0 || !std::strchr("behrd", kind) || length > INT32_MAX) {
        throw Error("this is not a file of HAMMER's records");
    }
    if (buffer.start != buffer.room || length >= buffer.roomSize) {
        buffer.start = buffer.room =
            new std::uint8_t[buffer.roomSize = 2 * std::size_t{length} + 1];
    }
    if (!in.read(reinterpret_cast<char *>(buffer.start), length)) {
        throw Error("the file ends inside a record: it is cut short, or is not HAMMER's");
    }
    buffer.kind = static_cast<RecordType>(kind);
    buffer.length = length;
    return in;
}

struct BinContents {
    double sumWi;
    double sumWi2;
    std::size_t n;
};

using IOHistogram = std::vector<BinContents>;
using EventUID = std::set<std::size_t>;
using EventUIDGroup = std::set<EventUID>;

struct HistoInfo {
    std::string name;
    std::string scheme;
    EventUIDGroup eventGroupId;
};

} // namespace Hammer
