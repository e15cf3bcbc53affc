"""The programs of `make libgsseq libgsseq-tests`."""

import os
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest

from gsseq.conformance.manifest import read_manifest

PLAYER = Path(__file__).parents[1] / "player"
BUILD, SCRIPTS = PLAYER / "build", PLAYER / "libgsseq/tests"
NODE = shutil.which("node", path=os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()]))
DECODERS = {"native": [BUILD / "gsdec-native"], "wasm": [NODE, BUILD / "gsdec.mjs"], "plain": [BUILD / "gsdec-plain"]}

PLAYBACK = [entry for entry in read_manifest() if entry.profile == "Playback"]
LEGAL = [entry.stream for entry in PLAYBACK if entry.compare != "refusal"]

needs_build = pytest.mark.skipif(not (BUILD / "quick_fuzz").exists(), reason="needs make libgsseq libgsseq-tests")


def run(*command, **options):
    return subprocess.run([str(word) for word in command], capture_output=True, text=True, **options)


def output_of(*command):
    result = run(*command)
    assert result.returncode == 0, result.stdout[-300:] + result.stderr
    return result.stdout


def files_in(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
