"""splat-transform and Spark, as tests/peers pins them, against files that are made here."""

import json
import os
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scenes import random_frame
from scipy.special import logit
from splat_files import PRECISION, assert_close, ksplat, nearest_rows, written

from gsseq.codec import decode_to_folder, encode, read_frame
from gsseq.codec.formats.spz.axes import flipped
from gsseq.codec.gaussians import SH_DC_BASIS, Gaussians, concatenate
from gsseq.codec.payloads.spz.decoder import decode as decode_slice
from gsseq.codec.payloads.spz.encoder import encode as encode_slice
from gsseq.codec.payloads.spz.extract import extract

PEERS = Path(__file__).resolve().parents[2] / "peers"
pytestmark = pytest.mark.skipif(
    not (PEERS / "node_modules").is_dir() and not os.environ.get("GSSEQ_REQUIRE_PEERS"),
    reason="run npm ci in tests/peers",
)

OUTPUTS = {
    "ply": {"format": "ply"},
    "spz 4": {"format": "spz"},
    "spz 3": {"format": "spz", "spz_version": 3},
    "splat": {"format": "splat"},
    "compressed ply": {"format": "compressed-ply"},
    "sog": {"format": "sog"},
}
SPARK_PRECISION = {
    "positions": 0.001,
    "rotations": 0.004,
    "scales": 0.003,
    "alphas": 0.001,
    "sh_dc": 0.003,
    "sh_rest": 0.002,
}
"""Of the half floats and short integers that it holds Gaussians in."""


def scene(sh_degree=3):
    """No turn or mirror maps it onto itself. Its SH vectors repeat, so that a palette can hold them."""
    frame = random_frame(600, sh_degree)
    sh_rest = frame.sh_rest[np.arange(600) % 40]
    return replace(
        frame,
        positions=frame.positions + np.float32([0.2, 0.5, 0.9]),
        sh_dc=frame.sh_dc.clip(-1.7, 1.7),
        sh_rest=sh_rest,
    )


def splat_transform(*arguments):
    program = PEERS / "node_modules/@playcanvas/splat-transform/bin/cli.mjs"
    subprocess.run(["node", program, "--quiet", "--gpu", "cpu", *arguments], check=True)


@pytest.fixture(scope="module")
def ours(tmp_path_factory):
    """The path of each kind of file that gsdec writes."""
    folder = tmp_path_factory.mktemp("ours")
    encode([scene()], folder / "seq.bin", lossless=True)
    return {
        name: decode_to_folder(folder / "seq.bin", folder / name, **options).paths[0]
        for name, options in OUTPUTS.items()
    }


@pytest.fixture(scope="module")
def read_by_spark(ours):
    printed = subprocess.check_output(["node", PEERS / "spark.mjs", *ours.values()])
    frames = {}
    for name, rows in zip(ours, json.loads(printed), strict=True):
        positions, rotations, scales, alphas, colours, sh_rest = map(np.float32, zip(*rows, strict=True))
        sh_dc, sh_rest = (colours - 0.5) / SH_DC_BASIS, sh_rest.reshape(len(rows), -1, 3)
        frames[name] = Gaussians(positions, rotations, np.log(scales), logit(alphas), sh_dc, sh_rest)
    return frames


def assert_is_the_scene(frame, name, slack):
    format = OUTPUTS[name]["format"]
    limits = {key: PRECISION[format].get(key, 1e-5) + slack.get(key, 0) for key in SPARK_PRECISION}
    assert len(frame) == 600
    assert_close(frame, nearest_rows(frame, scene().with_sh_degree(0 if format == "splat" else 3)), **limits)


@pytest.mark.parametrize("name", OUTPUTS)
def test_splat_transform_opens_our_files(ours, name, tmp_path):
    splat_transform(ours[name], tmp_path / "theirs.ply")
    theirs = read_frame(tmp_path / "theirs.ply")
    # Readers of .splat differ by half a step in where a quaternion's zero lies.
    slack = {"rotations": 0.01} if name == "splat" else {}
    assert_close(theirs, read_frame(ours[name]), **slack)
    assert_is_the_scene(theirs, name, slack)


@pytest.mark.parametrize("name", OUTPUTS)
def test_spark_opens_our_files(read_by_spark, name):
    # It takes the angle of a .splat file's quaternion without making its length 1.
    assert_is_the_scene(read_by_spark[name], name, SPARK_PRECISION | ({"rotations": 0.03} if name == "splat" else {}))


THEIR_SPZ = PRECISION["spz"] | {"sh_rest": 0.07}
THEIR_SOG = {"positions": 1e-4, "rotations": 0.015, "scales": 0.05, "alphas": 0.004, "sh_dc": 0.05, "sh_rest": 0.2}


@pytest.mark.parametrize(
    ("name", "options", "limits"),
    [
        ("a.ply", [], {}),
        ("a.compressed.ply", [], PRECISION["compressed-ply"]),
        ("a.spz", [], THEIR_SPZ),
        ("a.spz", ["--spz-version", "3"], THEIR_SPZ),
        ("a.glb", [], {}),
        ("a.sog", ["--sh-iterations", "2"], THEIR_SOG),
    ],
)
def test_we_read_what_splat_transform_writes(ours, tmp_path, name, options, limits):
    splat_transform(*options, ours["ply"], tmp_path / name)
    frame = read_frame(tmp_path / name)
    assert (len(frame), frame.sh_degree) == (600, 3)
    assert_close(frame, nearest_rows(frame, scene()), **limits)


def test_splat_transform_opens_a_payload_and_we_open_it_upright(tmp_path):
    payload, _ = encode_slice(concatenate([scene()] * 4), 5)
    (tmp_path / "slice.spz").write_bytes(extract(payload)[".spz"])
    splat_transform(tmp_path / "slice.spz", tmp_path / "theirs.ply")
    decoded = decode_slice(payload, 2400, 3)
    assert_close(read_frame(tmp_path / "slice.spz"), decoded)
    assert_close(read_frame(tmp_path / "theirs.ply"), flipped(decoded))


def test_we_take_the_finest_of_splat_transforms_levels_of_detail(tmp_path):
    fine, coarse, levels = scene(0), random_frame(100, 0, seed=1), tmp_path / "scene" / "lod-meta.json"
    (tmp_path / "fine.ply").write_bytes(written(fine))
    (tmp_path / "coarse.ply").write_bytes(written(coarse))
    levels.parent.mkdir()
    splat_transform(tmp_path / "fine.ply", "--tag-lod", "0", tmp_path / "coarse.ply", "--tag-lod", "1", levels)
    frame = read_frame(levels)
    assert (frame.name, len(frame)) == ("scene.sog", 600)
    assert_close(frame, nearest_rows(frame, fine), **THEIR_SOG)


@pytest.mark.parametrize("level", [0, 1, 2])
def test_we_read_ksplat_as_splat_transform_does(tmp_path, level):
    (tmp_path / "a.ksplat").write_bytes(ksplat([scene(2), random_frame(70, 2, seed=1)], level))
    splat_transform(tmp_path / "a.ksplat", tmp_path / "theirs.ply")
    assert_close(read_frame(tmp_path / "a.ksplat"), read_frame(tmp_path / "theirs.ply"))
