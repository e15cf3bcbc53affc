/* Mutates one unit of a stream and then repairs its length and CRC, so that the damage reaches the decoders. */
#include "../src/units.h"
#include "fuzz.h"
#include "random.h"

#include <string.h>

enum { SIGNATURE_SIZE = 9, MOST_UNITS = 256, MOST_PAYLOAD = (1 << 14) - 1, FRAMING = 1 + 2 + 4 };

typedef struct place {
    size_t start, payload, payload_size, end;
} place;

/* Stops at the first unit that is cut short, or whose length takes more than two bytes. */
static size_t find_units(const uint8_t *data, size_t size, place *units) {
    size_t count = 0;
    for (size_t at = SIGNATURE_SIZE; count < MOST_UNITS && at + 3 <= size; at = units[count++].end) {
        const bool is_long = data[at + 1] & 128;
        const size_t length = (data[at + 1] & 127U) | (is_long ? (size_t)data[at + 2] << 7 : 0);
        units[count] = (place){at, at + 2 + is_long, length, at + 2 + is_long + length + 4};
        if (length > MOST_PAYLOAD || units[count].end > size)
            break;
    }
    return count;
}

static void repair_crc(uint8_t *unit, size_t size) {
    const uint32_t crc = gs_crc32((gs_bytes){unit, size - 4});
    for (size_t b = 0; b < 4; b++)
        unit[size - 1 - b] = (uint8_t)(crc >> 8 * b);
}

/* Puts a unit in place of the bytes from `start` to `end`. */
static size_t splice(uint8_t *data, size_t size, size_t start, size_t end, uint8_t type, gs_bytes payload) {
    const size_t head = payload.size < 128 ? 2 : 3, unit_size = head + payload.size + 4;
    memmove(data + start + unit_size, data + end, size - end);
    memcpy(data + start, (uint8_t[]){type, (payload.size & 127) | (head == 3 ? 128 : 0), (uint8_t)(payload.size >> 7)},
           head);
    memcpy(data + start + head, payload.data, payload.size);
    repair_crc(data + start, unit_size);
    return size + unit_size - (end - start);
}

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t most, unsigned int seed) {
    uint64_t random = seed;
    place units[MOST_UNITS];
    size_t count = find_units(data, size, units);
    const uint32_t choice = random_below(&random, 32);
    if (count == 0 || choice < 2 || size + FRAMING >= most) {
        size = LLVMFuzzerMutate(data, size, most);
        count = choice == 0 ? 0 : find_units(data, size, units);
        for (size_t i = 0; i < count; i++)
            repair_crc(data + units[i].start, units[i].end - units[i].start);
        return size;
    }

    /* Of two units the longer is taken, since most of the code reads slices. */
    const place one = units[random_below(&random, count)], other = units[random_below(&random, count)];
    const place unit = one.payload_size > other.payload_size ? one : other;
    uint8_t payload[MOST_PAYLOAD];
    memcpy(payload, data + unit.payload, unit.payload_size);
    const gs_bytes same = {payload, unit.payload_size};
    const size_t spare = most - size - FRAMING,
                 room = same.size + spare < MOST_PAYLOAD ? same.size + spare : MOST_PAYLOAD;
    if (choice == 2)
        return splice(data, size, unit.start, unit.end, (uint8_t)(random_word(&random) & 0x8F), same);
    if (choice == 3 && same.size <= spare)
        return splice(data, size, one.start, one.start, data[unit.start], same);
    if (choice == 4) {
        memmove(data + one.start, data + one.end, size - one.end);
        return size - (one.end - one.start);
    }
    const gs_bytes mutated = {payload, LLVMFuzzerMutate(payload, same.size, room)};
    return splice(data, size, unit.start, unit.end, data[unit.start], mutated);
}
