"""What libgsseq promises besides exact values. The checks themselves are in player/libgsseq/tests."""

from libgsseq_programs import BUILD, LEGAL, NODE, PLAYBACK, SCRIPTS, needs_build, output_of

from gsseq.codec import decode
from gsseq.conformance.generator.writers.chain import chain_gof
from gsseq.conformance.generator.writers.chain_script import Recipe
from gsseq.conformance.generator.writers.container import stream_of

pytestmark = needs_build


def test_native_kernels_equal_their_plain_twins():
    assert output_of(BUILD / "check_kernels") == ""


def test_webassembly_kernels_equal_their_plain_twins():
    assert output_of(NODE, SCRIPTS / "run_wasi.ts", BUILD / "check_kernels.wasm") == ""


def test_threads_parts_bands_seeking_and_bytewise_reading_change_no_value():
    assert output_of(BUILD / "check_api", *LEGAL) == ""


def test_packed_rows_are_those_that_spark_would_make():
    assert output_of(NODE, SCRIPTS / "check_ext_splats.ts", *LEGAL) == ""


def test_seeded_mutants_cause_no_fault():
    streams = [entry.stream for entry in PLAYBACK]
    assert len(output_of(BUILD / "quick_fuzz", 100, *streams).splitlines()) == len(streams)


def test_the_webassembly_is_small():
    assert (BUILD / "gsseq.wasm").stat().st_size < 150_000


def test_memory_stays_level_over_3000_frames(tmp_path):
    recipes = [Recipe("I" + "B" * 28 + "P", rows, sh_degree=1, births=2, alive=0.9) for rows in (20, 90, 50)]
    gofs = [chain_gof(recipe) for recipe in recipes]
    streams = [tmp_path / "warm-up", tmp_path / "long"]
    for stream in streams:
        stream.write_bytes(stream_of(*gofs * 34))
    before, after = output_of(NODE, SCRIPTS / "decode_in_turn.ts", *streams).split()
    assert len(list((tmp_path / "long.wasm").iterdir())) > 3000
    assert after == before


def test_the_example_prints_each_frames_first_position():
    stream = next(path for path in LEGAL if path.parent.name == "ordinary" and "sh_degree" in path.name)
    lines = [line.split() for line in output_of(BUILD / "play", stream).splitlines()]
    frames = list(decode(stream))
    assert [name for name, *_ in lines] == [frame.name for frame in frames]
    assert [values for _, *values in lines] == [[f"{x:.9g}" for x in frame.positions[0]] for frame in frames]
