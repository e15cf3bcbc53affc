/* A seeded driver of the fuzz target that needs no libFuzzer: quick_fuzz MUTANTS STREAM...
 * It runs each stream, and so many mutants of each. After a fault, the last line of its output names the stream. */
#define _DEFAULT_SOURCE // NOLINT: the C library's own name

#include "fuzz.h"
#include "random.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { MOST_BYTES = 1 << 14, ALIGNMENT = 8 };

typedef struct mapping {
    void *start;
    size_t size;
} mapping;

static uint64_t state;

void *fuzz_allocate(size_t size) {
    const size_t page = (size_t)sysconf(_SC_PAGESIZE), aligned = (size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    const size_t usable = (aligned + sizeof(mapping) + page - 1) / page * page;
    uint8_t *start = mmap(NULL, usable + page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (start == MAP_FAILED || mprotect(start + usable, page, PROT_NONE) != 0)
        abort();
    uint8_t *block = start + usable - aligned;
    memcpy(block - sizeof(mapping), &(mapping){start, usable + page}, sizeof(mapping));
    return memset(block, 0xA5, size);
}

void fuzz_release(void *block) {
    const mapping *pages = (const mapping *)block - 1;
    munmap(pages->start, pages->size);
}

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t most) {
    const size_t at = random_below(&state, size);
    const uint32_t choice = random_below(&state, 8);
    if (size == 0 || choice == 0) {
        if (size < most)
            data[size++] = (uint8_t)random_word(&state);
        return size;
    }
    if (choice == 1)
        return at;
    data[at] ^= (uint8_t)(choice < 5 ? 1U << random_below(&state, 8) : random_word(&state));
    return size;
}

static void run(const uint8_t *data, size_t size) {
    uint8_t *copy = fuzz_allocate(size);
    LLVMFuzzerTestOneInput(memcpy(copy, data, size), size);
    fuzz_release(copy);
}

int main(int argc, char **argv) {
    const long mutants = argc > 2 ? strtol(argv[1], NULL, 10) : 0;
    for (int i = 2; i < argc; i++) {
        uint8_t original[MOST_BYTES], mutant[MOST_BYTES];
        FILE *file = fopen(argv[i], "rb");
        if (!file || puts(argv[i]) == EOF || fflush(stdout) == EOF)
            abort();
        const size_t original_size = fread(original, 1, sizeof original, file);
        (void)fclose(file);
        run(original, original_size);
        state = original_size;
        for (long n = 0; n < mutants; n++) {
            size_t size = original_size;
            memcpy(mutant, original, size);
            for (uint32_t changes = 1 + random_below(&state, 3); changes; changes--)
                size = LLVMFuzzerCustomMutator(mutant, size, sizeof mutant, random_word(&state));
            run(mutant, size);
        }
    }
    return mutants == 0;
}
