import io
import re
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest
from streams import stream_of, units_of

from gsseq.bitstream.errors import LimitError, StreamError, UnsupportedError
from gsseq.bitstream.gof import Gof, SliceData
from gsseq.bitstream.headers import FrameHeader, GofHeader, SequenceHeader
from gsseq.bitstream.limits import Limits
from gsseq.bitstream.salvage import Salvage
from gsseq.bitstream.stream_reader import StreamReader
from gsseq.bitstream.stream_writer import StreamWriter
from gsseq.bitstream.syntax import MAX_UE, SyntaxReader, SyntaxWriter
from gsseq.bitstream.trailer import pack_end
from gsseq.bitstream.units import UnitType
from gsseq.codec.payloads.concatenation.frame_index_decoder import decode_frame_index

FRAMES = (FrameHeader("f9.ply", "I", 2, 0), FrameHeader("f10.ply", "I", 3, 0))
GOF = Gof(0, 0, FRAMES, [SliceData(5, 0, b"ABCDE", bytes.fromhex("c000000058"))], {})


class Pipe(io.BytesIO):
    def seekable(self):
        return False

    def read(self, size=-1):
        return super().read(min(size, 3))


def written(gof_count=1):
    file = io.BytesIO()
    writer = StreamWriter(file, SequenceHeader(0, "toy", Fraction(30), False), {})
    for number in range(gof_count):
        writer.write_gof(replace(GOF, first_frame=2 * number).pack(), 2)
    writer.finish()
    return file.getvalue()


def read(stream, kind=io.BytesIO):
    return list(StreamReader(kind(stream), Limits()).gofs())


def example_units():
    """Without the seek index, so that units can be added and removed."""
    return [*((unit.type, unit.payload) for unit in units_of(written())[:-2]), (UnitType.END, pack_end(2, 0))]


def test_the_example_of_the_spec_is_what_is_written_and_read():
    text = (Path(__file__).parents[2] / "spec/container.md").read_text().split("## C.14")[1].split("```")[1]
    stream = b""
    for hexadecimal, details in re.findall(r"^((?:[0-9A-F]{2}\b ?)+).*\n((?:  \| .*\n)*)", text, re.MULTILINE):
        stream += bytes.fromhex(hexadecimal)
        if bits := "".join(re.findall(r"\| ((?:[01]+ )+)", details)).replace(" ", ""):
            assert int(bits + "0" * (-len(bits) % 8), 2).to_bytes((len(bits) + 7) // 8) == bytes.fromhex(hexadecimal)
    assert stream == written()
    (gof,) = read(stream, Pipe)
    assert (gof.frames, gof.slices) == (GOF.frames, GOF.slices)
    assert decode_frame_index(gof.slices[0].frame_index, 5, 2).tolist() == [0, 1, 0, 1, 1]


def test_descriptors_hold_their_extremes():
    writer = SyntaxWriter()
    writer.ue(MAX_UE)
    writer.se(-(2**40))
    writer.text("é")
    reader = SyntaxReader(writer.to_bytes() + b"rest")
    assert (reader.ue("a"), reader.se("b"), reader.text("c")) == (MAX_UE, -(2**40), "é")
    assert reader.rest() == b"rest"
    with pytest.raises(StreamError, match="too large"):
        SyntaxReader(bytes(8) + b"\xff" * 9).ue("a")


@pytest.mark.parametrize("kind", [io.BytesIO, Pipe])
def test_every_cut_and_every_flipped_bit_is_found(kind):
    stream = written()
    flips = (
        stream[:at] + bytes([stream[at] ^ 1 << bit]) + stream[at + 1 :] for at in range(len(stream)) for bit in range(8)
    )
    for damaged in (*(stream[:length] for length in range(len(stream))), *flips, stream + b"\0"):
        with pytest.raises(StreamError):
            read(damaged, kind)


def test_a_later_version_is_refused_by_number():
    with pytest.raises(UnsupportedError, match="version 2"):
        read(written()[:8] + b"\2" + written()[9:])


@pytest.mark.parametrize("place", range(1, 5))
def test_unknown_units_are_skipped_or_refused_by_their_type(place):
    units = example_units()
    assert read(stream_of([*units[:place], (200, b"?"), *units[place:]]))[0].slices == GOF.slices
    with pytest.raises(UnsupportedError, match="type 100"):
        read(stream_of([*units[:place], (100, b"?"), *units[place:]]))


@pytest.mark.parametrize(
    ("order", "complaint"),
    [
        ([1, 2, 3, 4], "must start with its sequence header"),
        ([0, 0, 1, 2, 3, 4], "GoF header is expected"),
        ([0, 1, 3, 2, 4], "does not follow a slice"),
        ([0, 1, 2, 4], "lacks some of its units"),
        ([0, 1, 2, 2, 4], "slice_count is 5"),
        ([0, 1, 2, 3, 1, 2, 3, 4], "first_frame is 0 where 2"),
        ([0, 4], "total_frames is 2"),
    ],
)
def test_misplaced_units_are_refused(order, complaint):
    with pytest.raises(StreamError, match=complaint):
        read(stream_of([example_units()[place] for place in order]))


def test_a_seek_index_that_lies_is_refused():
    units = [(unit.type, unit.payload) for unit in units_of(written())]
    units[-2] = (UnitType.SEEK_INDEX, bytes.fromhex("4154"))
    with pytest.raises(StreamError, match="does not match the GoFs"):
        read(stream_of(units))


def header_with(names):
    return GofHeader(1, 0, 0, tuple(FrameHeader(name, "P", 1000, 3) for name in names))


def test_names_come_back_and_a_numbered_frame_costs_about_a_byte():
    header = header_with(["a/099/it_7/x.ply", "a/100/it_7/x.ply", "é 9" + "9" * 30, "é 1" + "0" * 31, "è", "12:00.PLY"])
    assert GofHeader.parse(header.pack(), Limits()) == header
    assert len(header_with(f"frame_{number:04}.ply" for number in range(300)).pack()) < 300 * 1.25


@pytest.mark.parametrize(
    "name", ["", "/etc/x", "../x", "a/../../x", "a//b", "a/", ".", "a\\b", "C:x", "\x1b[2J", "\x9b2J"]
)
def test_unsafe_names_are_refused(name):
    with pytest.raises(StreamError, match="frame name"):
        GofHeader.parse(header_with([name]).pack(), Limits())


def test_a_false_length_in_a_pipe_meets_the_limit():
    with pytest.raises(LimitError, match="memory"):
        read(written()[:21] + b"\2" + b"\xff" * 8 + b"\1", Pipe)


def test_salvage_finds_every_gof_that_damage_did_not_touch():
    stream = written(3)
    starts = [unit.offset for unit in units_of(stream) if unit.type in (UnitType.GOF_HEADER, UnitType.SEEK_INDEX)]
    for at in (0, *range(9, len(stream))):
        intact = [2 * gof for gof in range(3) if not starts[gof] <= at < starts[gof + 1]]
        salvage = Salvage(io.BytesIO(stream[:at] + bytes([stream[at] ^ 0x84]) + stream[at + 1 :]), Limits())
        assert [gof.first_frame for gof in salvage.gofs()] == intact
        assert salvage.damage
