"""libgsseq against the conformance streams and the reference decoder. RANDOM_STREAMS=1000 makes the long comparison."""

import os
import shlex
from pathlib import Path

import pytest
from libgsseq_programs import DECODERS, NODE, PLAYBACK, SCRIPTS, files_in, needs_build, output_of

from gsseq.codec import decode_to_folder, encode
from gsseq.conformance import gsconform
from gsseq.conformance.generator.random_streams import random_stream

pytestmark = needs_build


def check_against_the_reference(streams):
    output_of(NODE, SCRIPTS / "decode_in_turn.ts", *streams)
    for stream in streams:
        decode_to_folder(stream, f"{stream}.python")
        for name in ("native", "plain"):
            output_of(*DECODERS[name], stream, f"{stream}.{name}")
        expected = files_in(Path(f"{stream}.python"))
        assert expected
        assert not [name for name in DECODERS if files_in(Path(f"{stream}.{name}")) != expected], stream.name


@pytest.mark.parametrize("name", DECODERS)
def test_passes_the_playback_profile(run_command, name):
    command = shlex.join(map(str, DECODERS[name])) + " {stream} {out}"
    code, report, _ = run_command(gsconform, "--profile", "Playback", "--decoder", command)
    assert code == 0, report
    assert f"{len(PLAYBACK)} of {len(PLAYBACK)} streams passed" in report


def test_random_streams_give_the_files_of_the_reference_decoder(tmp_path):
    streams = [tmp_path / f"seed-{seed}" for seed in range(int(os.environ.get("RANDOM_STREAMS", 40)))]
    for seed, stream in enumerate(streams):
        stream.write_bytes(random_stream("chain", seed))
    check_against_the_reference(streams)


def test_the_encoders_streams_give_the_files_of_the_reference_decoder(frames_folder, tmp_path):
    encode(frames_folder, tmp_path / "whole")
    encode(frames_folder, tmp_path / "divided", gof=4, slice_size=400, keep_order=True, quality=8)
    check_against_the_reference([tmp_path / "whole", tmp_path / "divided"])
