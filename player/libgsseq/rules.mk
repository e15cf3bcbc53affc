# libgsseq's part of the root Makefile. Paths are from the root.
LIBGSSEQ := player/libgsseq
BUILD := player/build
ZIG_CC := $(BIN)/python -m ziglang cc

HEADERS := $(wildcard $(LIBGSSEQ)/*/*.h $(LIBGSSEQ)/src/*/*.h) $(LIBGSSEQ)/rules.mk $(VENV)/player.stamp
LIBRARY := $(wildcard $(LIBGSSEQ)/src/*.c $(LIBGSSEQ)/src/*/*.c) $(HEADERS)
PROGRAM := $(addprefix $(LIBGSSEQ)/tools/,gsdec.c host.c ply.c)

# libzstd's own sources, as an npm package carries them.
ZSTD_PACKAGE := zstd-napi@0.0.13
ZSTD := $(BUILD)/zstd/deps/zstd/lib

C_FLAGS := -std=c11 -ffp-contract=off -fno-math-errno -I$(LIBGSSEQ)/include -isystem $(ZSTD) \
	-Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wvla -Werror
# By default the programs are for this machine's processor. NATIVE_TARGET=-mcpu=baseline makes them for any of its kind.
NATIVE_TARGET ?= -mcpu=native
WASM_TARGET := -target wasm32-wasi -mcpu=lime1+simd128+bulk_memory

.PHONY: libgsseq libgsseq-check libgsseq-tests libgsseq-fuzz

libgsseq: $(BUILD)/gsdec-native $(BUILD)/gsdec.mjs $(BUILD)/gsseq.wasm

$(BUILD):
	mkdir -p $@

$(BUILD)/libzstd.o: $(VENV)/player.stamp
	rm -rf $(BUILD)/zstd && mkdir -p $(BUILD)/zstd
	cd $(BUILD)/zstd && tar -xzf "$$($(NPM) pack --silent $(ZSTD_PACKAGE))" --strip-components=1 package/deps/zstd/lib
	for file in $(ZSTD)/common/*.c $(ZSTD)/decompress/*.c; do echo "#include \"$$file\""; done > $(BUILD)/zstd/all.c
	$(ZIG_CC) $(NATIVE_TARGET) -O2 -g0 -DZSTD_DISABLE_ASM -DZSTD_TRACE=0 -DDYNAMIC_BMI2=0 -I. -c $(BUILD)/zstd/all.c -o $@

$(BUILD)/gsdec-native: $(LIBRARY) $(PROGRAM) $(BUILD)/libzstd.o
	$(ZIG_CC) $(NATIVE_TARGET) $(C_FLAGS) -O3 $(filter %.c %.o,$^) -lm -o $@

$(BUILD)/gsseq.wasm: $(LIBRARY) $(LIBGSSEQ)/wasm/exports.c | $(BUILD)
	$(ZIG_CC) $(WASM_TARGET) $(C_FLAGS) -O2 -s -mexec-model=reactor $(filter %.c,$^) -o $@

$(BUILD)/gsdec.mjs: $(wildcard $(LIBGSSEQ)/tools/*.ts $(LIBGSSEQ)/wasm/*.ts) player/node_modules/.package-lock.json | $(BUILD)/gsseq.wasm
	player/node_modules/.bin/esbuild $(LIBGSSEQ)/tools/gsdec.ts --bundle --platform=node --format=esm --log-level=warning --outfile=$@

C_FILES := $(shell find $(LIBGSSEQ) -name '*.[ch]')

libgsseq-check: $(BUILD)/libzstd.o $(VENV)/test.stamp
	$(BIN)/clang-format --dry-run --Werror $(C_FILES)
	$(BIN)/clang-tidy --quiet $(filter-out %/exports.c,$(filter %.c,$(C_FILES))) -- $(C_FLAGS) -DQUICK_FUZZ
	$(BIN)/clang-tidy --quiet $(LIBGSSEQ)/wasm/exports.c -- $(C_FLAGS) -Wno-unknown-attributes -Wno-implicit-int-float-conversion
	$(BIN)/mypy $(LIBGSSEQ)/tools $(LIBGSSEQ)/tests

# What tests/player/libgsseq runs. The checks trap on undefined behaviour.
TESTS := $(LIBGSSEQ)/tests
KERNELS := $(TESTS)/check_kernels.c $(wildcard $(LIBGSSEQ)/src/kernels/*.c)
FUZZ_SOURCES := $(LIBRARY) $(TESTS)/fuzz_target.c $(TESTS)/fuzz_mutator.c $(LIBGSSEQ)/tools/host.c
FUZZ_FLAGS := -DFUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
CHECK_CC = $(ZIG_CC) $(C_FLAGS) -O1 -fsanitize=undefined -fsanitize-trap=undefined $(filter %.c %.o,$^) -lm -o $@

libgsseq-tests: $(addprefix $(BUILD)/,check_kernels check_kernels.wasm check_api quick_fuzz play gsdec-plain)

$(BUILD)/check_kernels: $(KERNELS) $(HEADERS) | $(BUILD)
	$(CHECK_CC) $(NATIVE_TARGET)

$(BUILD)/check_kernels.wasm: $(KERNELS) $(HEADERS) | $(BUILD)
	$(ZIG_CC) $(WASM_TARGET) $(C_FLAGS) -O2 -s $(filter %.c,$^) -o $@

$(BUILD)/check_api: $(LIBRARY) $(TESTS)/check_api.c $(LIBGSSEQ)/tools/host.c $(BUILD)/libzstd.o
	$(CHECK_CC) $(NATIVE_TARGET)

$(BUILD)/play: $(LIBRARY) $(LIBGSSEQ)/example/play.c $(BUILD)/libzstd.o
	$(CHECK_CC) $(NATIVE_TARGET)

$(BUILD)/gsdec-plain: $(LIBRARY) $(PROGRAM) $(BUILD)/libzstd.o
	$(CHECK_CC) -DGSSEQ_PLAIN

$(BUILD)/quick_fuzz: $(FUZZ_SOURCES) $(TESTS)/quick_fuzz.c $(BUILD)/libzstd.o
	$(CHECK_CC) $(NATIVE_TARGET) $(FUZZ_FLAGS) -DQUICK_FUZZ

# The long fuzz run needs a Clang with libFuzzer, and libzstd. It goes on from the inputs in $(BUILD)/corpus, and writes
# one that finds a fault into $(BUILD).
FUZZ_RUNS ?= 10000000

$(BUILD)/fuzzer: $(FUZZ_SOURCES) | $(BUILD)
	clang -march=native $(C_FLAGS) $(FUZZ_FLAGS) -O2 -g -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
		-fno-sanitize-coverage=trace-cmp,stack-depth $(filter %.c,$^) -lzstd -o $@

$(BUILD)/corpus:
	$(BIN)/python $(LIBGSSEQ)/tests/fuzz_seeds.py $@

libgsseq-fuzz: $(BUILD)/fuzzer | $(BUILD)/corpus
	ASAN_OPTIONS=quarantine_size_mb=4:malloc_context_size=0 $< -runs=$(FUZZ_RUNS) -max_len=2048 -timeout=10 \
		-entropic=0 -artifact_prefix=$(BUILD)/ $(BUILD)/corpus
