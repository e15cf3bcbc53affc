PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
SOURCES := pyproject.toml $(shell find bitstream codec tools conformance -type f -not -path '*/__pycache__/*')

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

test: $(VENV)/test.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p gsseq.bitstream -p gsseq.codec -p gsseq.tools -p gsseq.conformance
	$(BIN)/lint-imports
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/pytest --numprocesses=auto --maxprocesses=4

clean:
	rm -rf $(VENV) build demo *.egg-info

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
