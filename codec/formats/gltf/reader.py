"""Reads the Gaussians of a glTF scene, turned from glTF's y-up axes into those of PLY."""

from collections.abc import Iterable, Iterator

import numpy as np

from gsseq.bitstream.errors import InputError
from gsseq.codec.formats import values
from gsseq.codec.formats.documents import MALFORMED, Document, Opener, malformed
from gsseq.codec.formats.gltf.accessors import Asset
from gsseq.codec.formats.gltf.placement import Matrix, node_matrix, placed
from gsseq.codec.formats.notices import Notify, some_of
from gsseq.codec.formats.spz.axes import LEFT_UP_FRONT, RIGHT_UP_BACK, flipped
from gsseq.codec.formats.spz.reader import read_spz
from gsseq.codec.frame import Frame
from gsseq.codec.gaussians import MAX_SH_DEGREE, Gaussians, concatenate, sh_rest_count

_EXTENSION = "KHR_gaussian_splatting"
_SPZ_EXTENSIONS = (
    f"{_EXTENSION}_compression_spz_2",
    f"{_EXTENSION}_compression_spz",
    "KHR_spz_gaussian_splats_compression",
)
_HALF_TURN_ABOUT_Z = np.diag([-1.0, -1.0, 1.0, 1.0])


def read_gltf(data: bytes, open_file: Opener, spz_axes: int, notify: Notify) -> Frame:
    try:
        asset = Asset(data, open_file)
        _refuse_packing(asset.document.get("extensionsRequired", []))
        parts = [
            placed(_gaussians(asset, item, spz_axes, notify), matrix)
            for item, matrix in _primitives(asset.document, notify)
        ]
    except MALFORMED as error:
        raise malformed("glTF", error) from None
    if not parts:
        raise InputError(f"is a glTF file without Gaussians: no primitive of its scene has {_EXTENSION}")
    return values.as_frame(concatenate(parts))


def _refuse_packing(extensions: Iterable[str]) -> None:
    if packing := [name for name in extensions if "compression" in name and name not in _SPZ_EXTENSIONS]:
        raise InputError(f"needs glTF extension {some_of(packing)}, which is not supported")


def _primitives(document: Document, notify: Notify) -> Iterator[tuple[Document, Matrix]]:
    for mesh, matrix in _meshes(document):
        for primitive in mesh["primitives"]:
            if any(name in primitive.get("extensions", {}) for name in (_EXTENSION, *_SPZ_EXTENSIONS)):
                yield primitive, matrix
            else:
                notify("glTF primitives that are not Gaussians are dropped")


def _meshes(document: Document) -> Iterator[tuple[Document, Matrix]]:
    if "scenes" not in document:
        yield from ((mesh, _HALF_TURN_ABOUT_Z) for mesh in document.get("meshes", []))
        return
    pending = [(index, _HALF_TURN_ABOUT_Z) for index in document["scenes"][document.get("scene", 0)].get("nodes", [])]
    seen = set()
    for index, parent in pending:
        if index in seen:
            raise InputError(f"glTF node {index} has more than one parent")
        seen.add(index)
        node = document["nodes"][index]
        matrix = parent @ node_matrix(node)
        pending += [(child, matrix) for child in node.get("children", [])]
        if "mesh" in node:
            yield document["meshes"][node["mesh"]], matrix


def _gaussians(asset: Asset, primitive: Document, spz_axes: int, notify: Notify) -> Gaussians:
    extension = primitive["extensions"].get(_EXTENSION, {})
    _refuse_packing(extension.get("extensions", {}))
    if extension.get("colorSpace", "").startswith("lin"):
        notify("the glTF colours are linear; they are taken as they are")
    packings = primitive["extensions"] | extension.get("extensions", {})
    if spz := next((packings[name] for name in _SPZ_EXTENSIONS if name in packings), None):
        # Cesium takes the values as they stand, in glTF's axes. The extension's draft has them right-up-back.
        stored = RIGHT_UP_BACK if spz_axes == RIGHT_UP_BACK else LEFT_UP_FRONT
        return flipped(read_spz(bytes(asset.view_bytes(spz["bufferView"])), stored, notify), LEFT_UP_FRONT)
    return _from_accessors(asset, primitive)


def _from_accessors(asset: Asset, primitive: Document) -> Gaussians:
    accessors = {name.removeprefix(f"{_EXTENSION}:"): index for name, index in primitive["attributes"].items()}
    count = asset.stored_count(accessors["POSITION"])
    degrees = range(1, MAX_SH_DEGREE + 1)
    sh_degree = max((d for d in degrees if any(name.startswith(f"SH_DEGREE_{d}_") for name in accessors)), default=0)
    sh_rest = np.empty((count, sh_rest_count(sh_degree), 3), np.float32)
    for degree in degrees[:sh_degree]:
        for order in range(2 * degree + 1):
            sh_rest[:, degree**2 - 1 + order] = asset.floats(accessors[f"SH_DEGREE_{degree}_COEF_{order}"], 3, count)
    gaussians = Gaussians(
        asset.floats(accessors["POSITION"], 3, count),
        np.roll(asset.floats(accessors["ROTATION"], 4, count), 1, axis=1),
        values.log_scales(asset.floats(accessors["SCALE"], 3, count)),
        values.logit(asset.floats(accessors["OPACITY"], 1, count)[:, 0]),
        asset.floats(accessors["SH_DEGREE_0_COEF_0"], 3, count),
        sh_rest,
    )
    if "indices" in primitive:
        indices = primitive["indices"]
        return gaussians.take(asset.floats(indices, 1, asset.stored_count(indices))[:, 0].astype(np.int64))
    return gaussians
