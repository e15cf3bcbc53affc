PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
SOURCES := pyproject.toml $(shell find bitstream codec tools conformance -type f -not -path '*/__pycache__/*')
PLAYER_SOURCES := $(wildcard player/*.json player/libgsseq/wasm/*.ts) player/vite.config.ts $(shell find player/src -type f)
CHROMIUM ?= $(shell command -v chromium || command -v chromium-browser || command -v google-chrome)

# Node and npm are installed into the environment, like every other tool.
export PATH := $(abspath $(BIN)):$(PATH)
NPM := $(abspath $(BIN))/npm --no-audit --no-fund --no-update-notifier
NO_CHROMIUM := The browser tests have NOT run. They need Chromium: install it (on Debian, apt-get install chromium), \
	or set CHROMIUM to its path or to that of Chrome.

.PHONY: demo player play test lint test-python test-player check-wheels clean
.DELETE_ON_ERROR:

demo: $(VENV)/demo.stamp
	rm -rf demo
	$(BIN)/gseval sample demo/in
	$(BIN)/gsenc demo/in -o demo/seq.bin
	$(BIN)/gsdec demo/seq.bin -o demo/out
	$(BIN)/gsinfo demo/seq.bin
	$(BIN)/gseval compare demo/in demo/out --cameras demo/in/cameras.json
	$(BIN)/gseval render demo/in demo/out --cameras demo/in/cameras.json --frames 15:16 -o demo/picture.png
	@echo "Input, output and their difference are side by side in demo/picture.png"

player: libgsseq $(VENV)/gsplay.stamp

play: demo $(VENV)/gsplay.stamp
	$(BIN)/gsplay demo/seq.bin

test: lint test-python test-player

lint: $(VENV)/test.stamp $(VENV)/gsplay.stamp libgsseq-check
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p gsseq.bitstream -p gsseq.codec -p gsseq.tools -p gsseq.conformance
	$(BIN)/mypy player/gsplay
	$(BIN)/lint-imports
	cd player && $(NPM) run check

test-python: $(VENV)/test.stamp $(VENV)/gsplay.stamp libgsseq libgsseq-tests tests/peers/node_modules/.package-lock.json
	PATH="$(abspath tests/peers/node_modules/.bin):$$PATH" GSSEQ_REQUIRE_PEERS=1 \
		$(BIN)/pytest --numprocesses=auto --maxprocesses=4 tests player/tests/gsplay

# Without Chromium the rest still runs. Only CI counts that as a failure.
test-player: $(VENV)/gsplay.stamp player/build/test-streams.stamp
	cd player && CHROMIUM="$(CHROMIUM)" $(NPM) test -- $(if $(CHROMIUM),,--project=node)
	@test -n "$(CHROMIUM)" || { echo "$(NO_CHROMIUM)" >&2; test -z "$(CI)"; }

# Every dependency has a wheel on each platform, so that installing needs no compiler.
check-wheels: $(VENV)/test.stamp
	for platform in x86_64-manylinux_2_28 aarch64-manylinux_2_28 aarch64-apple-darwin x86_64-pc-windows-msvc; do \
		for python in 3.11 3.12 3.13 3.14; do \
			$(BIN)/uv pip compile pyproject.toml --extra video --extra eval --extra cluster --only-binary :all: --quiet \
				--python-platform $$platform --python-version $$python > /dev/null || exit; \
		done; \
	done

clean:
	rm -rf $(VENV) build demo *.egg-info player/build player/dist player/node_modules tests/peers/node_modules

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

# setuptools never removes a deleted file from build/, and would install it again.
$(VENV)/demo.stamp: $(SOURCES) | $(BIN)/pip
	rm -rf build
	$(BIN)/pip install --quiet .
	touch $@

$(VENV)/test.stamp: $(SOURCES) | $(BIN)/pip
	rm -rf build
	$(BIN)/pip install --quiet ".[test]"
	touch $@

$(VENV)/player.stamp: player/requirements.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --requirement $<
	touch $@

%/node_modules/.package-lock.json: %/package-lock.json | $(VENV)/player.stamp
	cd $* && $(NPM) ci --ignore-scripts

player/build/package.stamp: $(PLAYER_SOURCES) player/build/gsseq.wasm player/node_modules/.package-lock.json
	cd player && $(NPM) run build && $(NPM) pack --silent --pack-destination build
	touch $@

$(VENV)/gsplay.stamp: player/build/package.stamp player/pyproject.toml $(wildcard player/gsplay/*.*)
	rm -f player/build/gsplay-*.whl
	$(BIN)/pip wheel --quiet --no-deps --wheel-dir player/build ./player
	$(BIN)/pip install --quiet ./player
	touch $@

player/build/test-streams.stamp: player/tests/support/make_streams.py $(VENV)/test.stamp
	rm -rf $(basename $@)
	$(BIN)/python $< $(basename $@)
	touch $@

include player/libgsseq/rules.mk
