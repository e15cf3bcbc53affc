"""gsdec-native and gsdec.mjs as commands."""

import pytest
from libgsseq_programs import DECODERS, files_in, needs_build, output_of, run

from gsseq.conformance.generator.writers.chain import chain_gof
from gsseq.conformance.generator.writers.chain_script import Recipe
from gsseq.conformance.generator.writers.container import stream_of, with_frame
from gsseq.conformance.manifest import read_manifest, stream_path

pytestmark = needs_build


@pytest.fixture(params=["native", "wasm"])
def decoder(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return DECODERS[request.param]


@pytest.fixture
def two_gofs(tmp_path):
    (tmp_path / "seq.bin").write_bytes(stream_of(chain_gof(Recipe()), chain_gof(Recipe(), seed=1)))
    return tmp_path / "seq.bin"


def refusal(*command):
    result = run(*command)
    assert result.returncode == 1
    (line,) = result.stderr.splitlines()
    return line


def test_without_a_folder_nothing_is_written(decoder, two_gofs, tmp_path):
    assert output_of(*decoder, two_gofs) == ""
    assert list(tmp_path.iterdir()) == [two_gofs]


def test_a_cut_stream_keeps_its_whole_gofs(decoder, two_gofs, tmp_path):
    two_gofs.write_bytes(two_gofs.read_bytes()[:-60])
    assert "seq.bin: the stream is cut short after 3 frames" in refusal(*decoder, two_gofs, "out")
    assert sorted(map(str, files_in(tmp_path / "out"))) == ["f0.ply", "f1.ply", "f2.ply"]


def test_a_damaged_stream_keeps_the_gofs_before(decoder, two_gofs, tmp_path):
    data = bytearray(two_gofs.read_bytes())
    data[-60] ^= 1
    two_gofs.write_bytes(data)
    assert "CRC" in refusal(*decoder, two_gofs, "out")
    assert len(files_in(tmp_path / "out")) == 3


def test_no_file_is_replaced(decoder, two_gofs, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/f0.ply").write_text("mine")
    assert "f0.ply" in refusal(*decoder, two_gofs, "out")
    assert list(files_in(tmp_path / "out").values()) == [b"mine"]


def test_no_frame_replaces_another(decoder, tmp_path):
    (tmp_path / "twice.bin").write_bytes(stream_of(with_frame(chain_gof(Recipe()), 1, name="f0.ply")))
    assert "f0.ply" in refusal(*decoder, "twice.bin", "out")


def test_another_codec_is_named(decoder):
    stream = next(entry.stream for entry in read_manifest() if entry.codec == "lossless" and entry.frames)
    assert "the codec is lossless" in refusal(*decoder, stream)


def test_a_missing_stream_is_named(decoder):
    assert "absent.bin" in refusal(*decoder, "absent.bin")


def test_the_level_sets_the_limits(decoder):
    assert "gof_frames" in refusal(*decoder, "--level", "1", stream_path("unusual/long_gof-chain"))


def test_other_elements_are_not_dropped_in_silence(decoder):
    result = run(*decoder, stream_path("ordinary/file_layout"), "out")
    assert result.returncode == 0
    assert result.stderr.count("left out") == 1


@pytest.mark.parametrize("arguments", [[], ["a", "b", "c"], ["--level", "4", "a"], ["a", "-o", "b"], ["a", ""]])
def test_wrong_arguments_show_the_usage(decoder, arguments):
    result = run(*decoder, *arguments)
    assert result.returncode == 2
    assert result.stderr.startswith("usage:")
