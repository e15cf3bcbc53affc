/* What the fuzz target and its mutator share with their driver, which is libFuzzer or quick_fuzz.c. */
#ifndef FUZZ_H
#define FUZZ_H

#include <stddef.h>
#include <stdint.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t most, unsigned int seed);
size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t most);

/* Under libFuzzer, the address sanitiser watches the blocks. The quick run puts a forbidden page after each. */
#ifdef QUICK_FUZZ
void *fuzz_allocate(size_t size);
void fuzz_release(void *block);
#else
#define fuzz_allocate malloc
#define fuzz_release free
#endif

#endif
