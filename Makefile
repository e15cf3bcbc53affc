PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
SOURCES := pyproject.toml $(shell find bitstream codec tools conformance -type f -not -path '*/__pycache__/*')

# Node and npm are installed into the environment, like every other tool.
export PATH := $(abspath $(BIN)):$(PATH)
NPM := $(abspath $(BIN))/npm --no-audit --no-fund --no-update-notifier

.PHONY: demo test clean

demo: $(VENV)/demo.stamp
	rm -rf demo
	$(BIN)/gseval sample demo/in
	$(BIN)/gsenc demo/in -o demo/seq.bin
	$(BIN)/gsdec demo/seq.bin -o demo/out
	$(BIN)/gsinfo demo/seq.bin
	$(BIN)/gseval compare demo/in demo/out --cameras demo/in/cameras.json
	$(BIN)/gseval render demo/in demo/out --cameras demo/in/cameras.json --frames 15:16 -o demo/picture.png
	@echo "Input, output and their difference are side by side in demo/picture.png"

test: $(VENV)/test.stamp player/node_modules/.package-lock.json
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p gsseq.bitstream -p gsseq.codec -p gsseq.tools -p gsseq.conformance
	$(BIN)/lint-imports
	cd player && $(NPM) run check
	$(BIN)/pytest --numprocesses=auto --maxprocesses=4

clean:
	rm -rf $(VENV) build demo *.egg-info player/build player/dist player/node_modules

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

-include player/libgsseq/rules.mk
