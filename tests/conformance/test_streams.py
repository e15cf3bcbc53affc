"""The committed streams and their manifest."""

import io
import re
import shutil
from pathlib import Path

import pytest

from gsseq.bitstream.errors import LimitError
from gsseq.codec import codec_names, decode_to_folder
from gsseq.conformance import manifest, plain
from gsseq.conformance.generator import __main__ as generator
from gsseq.conformance.generator.random_streams import RANDOM_GOFS, random_stream
from gsseq.conformance.manifest import FAULTY, FOLDER, GROUPS, read_manifest, stream_path

SPEC = Path(__file__).parents[2] / "spec"
ENTRIES = read_manifest()
LEGAL = [entry for entry in ENTRIES if entry.group != FAULTY]


def decoded_files(stream, folder, **options):
    paths = decode_to_folder(io.BytesIO(stream), folder, jobs=1, **options).paths
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def test_the_manifest_lists_the_files_and_they_are_small():
    files = list(FOLDER.glob("*/*.*"))
    listed = [f"{entry.name}.bin" for entry in ENTRIES] + [f"{entry.name}.tar.xz" for entry in LEGAL]
    assert sorted(path.relative_to(FOLDER).as_posix() for path in files) == sorted(listed)
    assert len({name.lower() for name in listed}) == len(listed)
    assert sum(path.stat().st_size for path in FOLDER.rglob("*")) < 5_000_000
    for entry in LEGAL:
        assert list(entry.expected_files()) == list(entry.frames)


def test_each_stream_has_a_purpose_and_clauses_that_exist():
    spec = "".join(page.read_text("utf-8") for page in SPEC.glob("*.md"))
    clauses = set(re.findall(r"^#+ ([A-Z](?:\.\d+)+)", spec, re.MULTILINE))
    assert all(entry.purpose and entry.clauses for entry in ENTRIES)
    assert {clause for entry in ENTRIES for clause in entry.clauses} - clauses == set()


@pytest.mark.parametrize("group", GROUPS)
def test_each_group_has_every_codec(group):
    assert {entry.codec for entry in ENTRIES if entry.group == group} >= set(codec_names())


def test_the_plain_decoder_gives_the_expected_files_and_refuses_the_faulty_streams():
    for entry in (entry for entry in ENTRIES if entry.profile != "Full"):
        try:
            files = dict(plain.decode(entry.stream.read_bytes()))
        except (plain.Fault, plain.Unsupported):
            files = None
        assert files == (None if entry.group == FAULTY else entry.expected_files()), entry.name


@pytest.mark.parametrize("codec", RANDOM_GOFS)
def test_both_decoders_agree_on_random_legal_streams(tmp_path, codec):
    for seed in range(15):
        stream = random_stream(codec, seed)
        assert dict(plain.decode(stream)) == decoded_files(stream, tmp_path / str(seed)), seed


def test_a_seek_gives_the_frames_of_a_straight_decode(tmp_path):
    for entry in (entry for entry in LEGAL if len(entry.frames) > 1):
        wanted = slice(len(entry.frames) // 2, len(entry.frames) // 2 + 2)
        files = decoded_files(entry.stream.read_bytes(), tmp_path / entry.name, frames=wanted)
        assert files == dict(list(entry.expected_files().items())[wanted]), entry.name


@pytest.mark.parametrize("codec", ["chain", "gpcc"])
def test_a_few_bytes_that_claim_billions_meet_a_limit(tmp_path, codec):
    stream = stream_path(f"faulty/billions_of_gaussians-{codec}").read_bytes()
    assert len(stream) < 1000
    with pytest.raises(LimitError, match="frame_gaussians is 2147483647"):
        decoded_files(stream, tmp_path)


def test_the_generator_writes_what_is_missing_and_nothing_else(tmp_path, monkeypatch, run_command):
    """The streams that are removed come from no encoder, whose choices may change."""
    copy = Path(shutil.copytree(FOLDER, tmp_path / "streams"))
    monkeypatch.setattr(manifest, "FOLDER", copy)
    removed = [entry for entry in read_manifest() if re.match(r"\w+/(chain_births|gpcc_noise|crc)", entry.name)]
    for entry in removed:
        entry.stream.unlink()
    code, _, lines = run_command(generator)
    assert (code, sorted(lines)) == (0, sorted(f"wrote {entry.name}" for entry in removed))
    assert read_manifest() == ENTRIES
    for entry in removed:
        assert entry.stream.read_bytes() == (FOLDER / entry.stream.relative_to(copy)).read_bytes()
