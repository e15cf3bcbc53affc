/* Seeded random numbers for the tests. */
#ifndef RANDOM_H
#define RANDOM_H

#include <stdint.h>

static inline uint32_t random_word(uint64_t *state) {
    *state = *state * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)(*state >> 32);
}

static inline uint32_t random_below(uint64_t *state, uint64_t bound) {
    return (uint32_t)((random_word(state) * bound) >> 32);
}

#endif
