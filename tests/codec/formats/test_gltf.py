import base64
import gzip
import json
import struct
from dataclasses import replace

import numpy as np
import pytest
from scenes import random_frame
from scipy.spatial.transform import Rotation
from scipy.special import expit, sph_harm_y
from splat_files import assert_close, damaged_copies

from gsseq.bitstream.errors import InputError
from gsseq.codec.formats.reading import parse_frame, read_frame

EXTENSION = "KHR_gaussian_splatting"
FRAME = random_frame(12, 3)
UPRIGHT = {"rotation": [0, 0, 1, 0]}


def gltf(node, **changes):
    """The document and its buffer, with the attributes interleaved."""
    arrays = {
        "ROTATION": np.roll(FRAME.rotations / np.linalg.norm(FRAME.rotations, axis=1)[:, None], -1, axis=1),
        "SCALE": np.exp(FRAME.scales),
        "OPACITY": expit(FRAME.opacities)[:, None],
        "SH_DEGREE_0_COEF_0": FRAME.sh_dc,
        **{f"SH_DEGREE_{d}_COEF_{n}": FRAME.sh_rest[:, d * d - 1 + n] for d in (1, 2, 3) for n in range(2 * d + 1)},
    } | changes
    arrays = {"POSITION": FRAME.positions} | {f"{EXTENSION}:{k}": v for k, v in arrays.items() if v is not None}
    accessors, rows = [], np.empty((12, 0), np.uint8)
    for array in arrays.values():
        kind = {"componentType": 5126} if array.dtype == "f4" else {"componentType": 5122, "normalized": True}
        shape = {"count": 12, "type": {1: "SCALAR", 3: "VEC3", 4: "VEC4"}[array.shape[1]]}
        accessors.append({"bufferView": 0, "byteOffset": rows.shape[1], **kind, **shape})
        rows = np.hstack([rows, np.ascontiguousarray(array).view(np.uint8)])
    attributes = {name: index for index, name in enumerate(arrays)}
    document = {
        "scenes": [{"nodes": [0]}],
        "nodes": [{"children": [1], **node}, {"mesh": 0}],
        "meshes": [{"primitives": [{"mode": 0, "attributes": attributes, "extensions": {EXTENSION: {}}}]}],
        "accessors": accessors,
        "bufferViews": [{"buffer": 0, "byteLength": rows.size, "byteStride": rows.shape[1]}],
        "buffers": [{"byteLength": rows.size}],
    }
    return document, rows.tobytes()


def glb(document, buffer):
    text = json.dumps(document).encode()
    chunks = struct.pack("<I4s", len(text), b"JSON") + text + struct.pack("<I4s", len(buffer), b"BIN") + buffer
    return struct.pack("<4sII", b"glTF", 2, 12 + len(chunks)) + chunks


def view_dependent_colours(frame, direction):
    polar, azimuth = np.arccos(direction[2]), np.arctan2(direction[1], direction[0])
    harmonics = [(m, sph_harm_y(d, abs(m), polar, azimuth)) for d in (1, 2, 3) for m in range(-d, d + 1)]
    return [(y.imag if m < 0 else y.real) * (2**0.5 if m else 1) for m, y in harmonics] @ frame.sh_rest


def test_a_half_turn_about_z_leads_back_to_ply_axes():
    assert_close(parse_frame(glb(*gltf(UPRIGHT)), "a.glb"), FRAME)


@pytest.mark.parametrize("inline", [True, False])
def test_text_form(tmp_path, inline):
    document, buffer = gltf(UPRIGHT)
    (tmp_path / "my data.bin").write_bytes(buffer)
    document["buffers"][0]["uri"] = "data:;base64," + base64.b64encode(buffer).decode() if inline else "my%20data.bin"
    (tmp_path / "a.gltf").write_text(json.dumps(document))
    assert_close(read_frame(tmp_path / "a.gltf"), FRAME)


@pytest.mark.parametrize("as_matrix", [True, False])
def test_a_node_moves_positions_shapes_and_sh_together(as_matrix):
    turn = Rotation.from_rotvec([0.3, -0.8, 0.5])
    node = {"rotation": turn.as_quat().tolist(), "scale": [2, 2, 2], "translation": [1, 2, 3]}
    if as_matrix:
        node = {"matrix": [*np.pad(2 * turn.as_matrix().T, ((0, 0), (0, 1))).ravel().tolist(), 1, 2, 3, 1]}
    frame = parse_frame(glb(*gltf(node)), "a.glb")
    whole = Rotation.from_rotvec([0, 0, np.pi]) * turn
    expected = replace(
        FRAME,
        positions=2 * whole.apply(FRAME.positions) + [-1, -2, 3],
        rotations=(whole * Rotation.from_quat(FRAME.rotations, scalar_first=True)).as_quat(scalar_first=True),
        scales=FRAME.scales + np.log(2),
    )
    assert_close(frame, expected.with_sh_degree(0))
    direction = np.array([0.36, 0.48, 0.8])
    colours = view_dependent_colours(frame, whole.apply(direction))
    np.testing.assert_allclose(colours, view_dependent_colours(FRAME, direction), atol=1e-5)


def test_normalised_integers_and_full_opacity():
    changes = {"ROTATION": np.int16([[0, -32768, 0, 0]] * 12), "OPACITY": np.ones((12, 1), "f4")}
    frame = parse_frame(glb(*gltf(UPRIGHT, **changes)), "a.glb")
    assert np.abs(frame.rotations).tolist() == [[0, 0, 1, 0]] * 12
    assert frame.opacities.tolist() == [20] * 12


def test_indices_and_sparse_values():
    document, buffer = gltf(UPRIGHT)
    document["bufferViews"].append({"buffer": 0, "byteOffset": len(buffer), "byteLength": 16})
    indices = {"bufferView": 1, "componentType": 5123}
    document["accessors"][0]["sparse"] = {"count": 1, "indices": indices, "values": {"bufferView": 1, "byteOffset": 4}}
    document["meshes"][0]["primitives"][0]["indices"] = len(document["accessors"])
    document["accessors"].append({"count": 2, "type": "SCALAR", **indices})
    frame = parse_frame(glb(document, buffer + struct.pack("<2H3f", 5, 2, 7, 8, 9)), "a.glb")
    np.testing.assert_allclose(frame.positions, [[7, 8, 9], FRAME.positions[2]])


@pytest.mark.parametrize(("spz_axes", "position"), [("ply", [-11, -2, 3]), ("rub", [-9, -2, -3])])
@pytest.mark.parametrize("is_nested", [True, False], ids=["current", "early"])
def test_a_glb_that_wraps_spz(tmp_path, is_nested, spz_axes, position):
    spz = struct.pack("<4sIIBBBB9B", b"NGSP", 2, 1, 0, 0, 0, 0, 1, 0, 0, 2, 0, 0, 3, 0, 0)
    buffer = bytes(4) + gzip.compress(spz + bytes([255, 0, 255, 51, 160, 144, 128, 128, 128, 128]))
    packing = {
        f"{EXTENSION}_compression_spz_2" if is_nested else "KHR_spz_gaussian_splats_compression": {"bufferView": 0}
    }
    document = {
        "extensionsRequired": list(packing),
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0, "translation": [10, 0, 0]}],
        "meshes": [{"primitives": [{"extensions": {EXTENSION: {"extensions": packing}} if is_nested else packing}]}],
        "bufferViews": [{"buffer": 0, "byteOffset": 4, "byteLength": len(buffer) - 4}],
    }
    (tmp_path / "a.glb").write_bytes(glb(document, buffer))
    frame = read_frame(tmp_path / "a.glb", spz_axes=spz_axes)
    assert (frame.positions.tolist(), frame.scales.tolist()) == ([position], [[0, -1, -2]])
    np.testing.assert_allclose(frame.sh_dc, [[-10 / 3, 10 / 3, -2]], atol=1e-5)


DOCUMENT, BUFFER = gltf({})
REFUSALS = {
    "unevenly": glb(*gltf({"scale": [1, 2, 1]})),
    "mirrors": glb(*gltf({"scale": [-1, 1, 1]})),
    "SH_DEGREE_2_COEF_3' is missing": glb(*gltf({}, SH_DEGREE_2_COEF_3=None)),
    "more than one parent": glb(*gltf({"children": [0]})),
    "too short": glb(DOCUMENT, BUFFER[:-4]),
    "without Gaussians": glb(DOCUMENT | {"meshes": [{"primitives": [{"attributes": {}}]}]}, BUFFER),
    "EXT_meshopt_compression": glb(DOCUMENT | {"extensionsRequired": ["EXT_meshopt_compression"]}, BUFFER),
    "header calls for": glb(DOCUMENT, BUFFER)[:-1],
}


@pytest.mark.parametrize("message", REFUSALS)
def test_refusals(message):
    with pytest.raises(InputError, match=message):
        parse_frame(REFUSALS[message], "a.glb")


def test_damage_gives_all_rows_or_a_refusal():
    for data in damaged_copies(glb(DOCUMENT, BUFFER)):
        try:
            frame = parse_frame(data, "a.glb")
        except InputError:
            continue
        assert len(frame) == 12
