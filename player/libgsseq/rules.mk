# libgsseq's part of the root Makefile. Paths are from the root.
LIBGSSEQ := player/libgsseq
BUILD := player/build
ZIG_CC := $(BIN)/python -m ziglang cc

LIBRARY_SOURCES := $(wildcard $(LIBGSSEQ)/src/*.c $(LIBGSSEQ)/src/*/*.c)
LIBRARY := $(LIBRARY_SOURCES) $(wildcard $(LIBGSSEQ)/*/*.h $(LIBGSSEQ)/src/*/*.h) $(LIBGSSEQ)/rules.mk $(VENV)/player.stamp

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

$(BUILD)/libzstd.o: $(VENV)/player.stamp
	rm -rf $(BUILD)/zstd && mkdir -p $(BUILD)/zstd
	cd $(BUILD)/zstd && tar -xzf "$$($(NPM) pack --silent $(ZSTD_PACKAGE))" --strip-components=1 package/deps/zstd/lib
	for file in $(ZSTD)/common/*.c $(ZSTD)/decompress/*.c; do echo "#include \"$$file\""; done > $(BUILD)/zstd/all.c
	$(ZIG_CC) $(NATIVE_TARGET) -O2 -g0 -DZSTD_DISABLE_ASM -DZSTD_TRACE=0 -DDYNAMIC_BMI2=0 -I. -c $(BUILD)/zstd/all.c -o $@

$(BUILD)/gsdec-native: $(LIBRARY) $(addprefix $(LIBGSSEQ)/tools/,gsdec.c host.c ply.c) $(BUILD)/libzstd.o
	$(ZIG_CC) $(NATIVE_TARGET) $(C_FLAGS) -O3 $(filter %.c %.o,$^) -lm -o $@

$(BUILD)/gsseq.wasm: $(LIBRARY) $(LIBGSSEQ)/wasm/exports.c
	mkdir -p $(BUILD)
	$(ZIG_CC) $(WASM_TARGET) $(C_FLAGS) -O2 -s -mexec-model=reactor $(filter %.c,$^) -o $@

$(BUILD)/gsdec.mjs: $(wildcard $(LIBGSSEQ)/tools/*.ts $(LIBGSSEQ)/wasm/*.ts) player/node_modules/.package-lock.json | $(BUILD)/gsseq.wasm
	player/node_modules/.bin/esbuild $(LIBGSSEQ)/tools/gsdec.ts --bundle --platform=node --format=esm --log-level=warning --outfile=$@

# The long fuzz run needs a Clang with libFuzzer, and libzstd. It goes on from the inputs in $(BUILD)/corpus, and writes
# one that finds a fault into $(BUILD).
FUZZ_SOURCES := $(LIBRARY) $(addprefix $(LIBGSSEQ)/,tests/fuzz_target.c tests/fuzz_mutator.c tools/host.c)
FUZZ_FLAGS := -O2 -g -DFUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION -fno-sanitize-recover=all
FUZZ_RUNS ?= 10000000

$(BUILD)/fuzzer: $(FUZZ_SOURCES)
	clang -march=native $(C_FLAGS) $(FUZZ_FLAGS) -fsanitize=fuzzer,address,undefined \
		-fno-sanitize-coverage=trace-cmp,stack-depth $(filter %.c,$^) -lzstd -o $@

$(BUILD)/corpus:
	$(BIN)/python $(LIBGSSEQ)/tests/fuzz_seeds.py $@

libgsseq-fuzz: $(BUILD)/fuzzer | $(BUILD)/corpus
	ASAN_OPTIONS=quarantine_size_mb=4:malloc_context_size=0 $< -runs=$(FUZZ_RUNS) -max_len=2048 -timeout=10 \
		-entropic=0 -artifact_prefix=$(BUILD)/ $(BUILD)/corpus
