#include "analysis/hammer/flat_buffer.h"

#include <string.h>

enum { OFFSET_BYTES = 4, REREADS = 64 };

FlatBuffer flat_open(const void *bytes, size_t length) {
    return (FlatBuffer){bytes, length, false, REREADS * ((uint64_t)length + 1024)};
}

static bool claim(FlatBuffer *buffer, uint64_t at, uint64_t size) {
    buffer->damaged |= at > buffer->length || size > buffer->length - at || size > buffer->budget;
    buffer->budget -= buffer->damaged ? 0 : size;
    return !buffer->damaged;
}

static uint64_t little_endian(const unsigned char *bytes, size_t size) {
    uint64_t value = 0;
    while (size-- > 0) {
        value = value << 8 | bytes[size];
    }
    return value;
}

static uint64_t read_unsigned(FlatBuffer *buffer, uint64_t at, size_t size) {
    return claim(buffer, at, size) ? little_endian(buffer->bytes + at, size) : 0;
}

static double double_of_bits(uint64_t bits) {
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static size_t follow(FlatBuffer *buffer, size_t at) {
    const uint64_t offset = read_unsigned(buffer, at, OFFSET_BYTES);
    buffer->damaged |= offset == 0;
    return claim(buffer, at + offset, 1) ? at + offset : 0;
}

FlatTable flat_root(FlatBuffer *buffer) {
    return (FlatTable){buffer, follow(buffer, 0)};
}

/* Where a slot lies, or 0. */
static size_t field(FlatTable table, size_t slot) {
    if (table.at == 0) {
        return 0;
    }
    FlatBuffer *buffer = table.buffer;
    const int32_t back = (int32_t)(uint32_t)read_unsigned(buffer, table.at, OFFSET_BYTES);
    const uint64_t vtable = (uint64_t)((int64_t)table.at - back), entry = 4 + 2 * slot;
    const uint64_t size = read_unsigned(buffer, vtable, 2);
    buffer->damaged |= size < 4 || size % 2 != 0;
    const uint64_t offset = entry < size ? read_unsigned(buffer, vtable + entry, 2) : 0;
    return offset ? table.at + offset : 0;
}

uint64_t flat_unsigned(FlatTable table, size_t slot, size_t size) {
    const size_t at = field(table, slot);
    return at ? read_unsigned(table.buffer, at, size) : 0;
}

double flat_double(FlatTable table, size_t slot) {
    return double_of_bits(flat_unsigned(table, slot, sizeof(double)));
}

FlatTable flat_table(FlatTable table, size_t slot) {
    const size_t at = field(table, slot);
    return (FlatTable){table.buffer, at ? follow(table.buffer, at) : 0};
}

FlatVector flat_raw(FlatTable value, size_t count, size_t item_size) {
    const bool there = value.at && claim(value.buffer, value.at, (uint64_t)count * item_size);
    return (FlatVector){value.buffer, value.at, there ? count : 0, item_size};
}

static FlatVector vector_at(FlatTable place, size_t item_size) {
    const size_t count = place.at ? read_unsigned(place.buffer, place.at, OFFSET_BYTES) : 0;
    place.at += place.at ? OFFSET_BYTES : 0;
    return flat_raw(place, count, item_size);
}

FlatVector flat_vector(FlatTable table, size_t slot, size_t item_size) {
    return vector_at(flat_table(table, slot), item_size);
}

FlatVector flat_list(FlatTable table, size_t slot) {
    return flat_vector(table, slot, OFFSET_BYTES);
}

/* The format ends each string with a zero that its count leaves out. */
static const char *string_at(FlatTable place) {
    const FlatVector text = vector_at(place, 1);
    FlatBuffer *buffer = place.buffer;
    if (text.count == 0 || !claim(buffer, text.at + text.count, 1)) {
        return "";
    }
    const char *string = (const char *)buffer->bytes + text.at;
    buffer->damaged |= strnlen(string, text.count + 1) != text.count;
    return buffer->damaged ? "" : string;
}

const char *flat_string(FlatTable table, size_t slot) {
    return string_at(flat_table(table, slot));
}

uint64_t flat_unsigned_at(FlatVector vector, size_t index) {
    vector.buffer->damaged |= index >= vector.count;
    return index < vector.count
               ? little_endian(vector.buffer->bytes + vector.at + index * vector.item_size,
                               vector.item_size)
               : 0;
}

double flat_double_at(FlatVector vector, size_t index) {
    vector.count *= vector.item_size / sizeof(double);
    vector.item_size = sizeof(double);
    return double_of_bits(flat_unsigned_at(vector, index));
}

FlatTable flat_table_at(FlatVector list, size_t index) {
    list.buffer->damaged |= index >= list.count;
    return (FlatTable){
        list.buffer, index < list.count ? follow(list.buffer, list.at + index * OFFSET_BYTES) : 0};
}

const char *flat_string_at(FlatVector list, size_t index) {
    return string_at(flat_table_at(list, index));
}
