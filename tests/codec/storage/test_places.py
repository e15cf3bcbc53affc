"""Frames in archives and at URLs."""

import gzip
import io
import pickle
import re
import tarfile
import threading
import zipfile
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import fsspec
import numpy as np
import pytest
from scenes import tracked_frames
from splat_files import assert_same_values, damaged_copies, written, zipped
from streams import encoded

from gsseq.bitstream.errors import InputError, UsageError
from gsseq.codec import decode_to_folder, encode, read_frame
from gsseq.codec.encoding.sources import find_inputs
from gsseq.codec.storage.gzip_blocks import GzipIndex
from gsseq.tools.evaluation.sequences import open_sequence

FRAMES = tracked_frames(3, 50)
NAMES = ["é 8.ply", "é 9.ply", "é 10.ply"]
FILES = {name: written(frame) for name, frame in zip(NAMES, FRAMES, strict=True)}


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def tarred(files, mode="w", links=()):
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode=mode) as archive:
        for name, data in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
        for name, kind, target in links:
            member = tarfile.TarInfo(name)
            member.type, member.linkname = kind, target
            archive.addfile(member)
    return file.getvalue()


PACKERS = {"take.zip": zipped, "take.tar": tarred, "take.tar.gz": partial(tarred, mode="w:gz")}


def below(folder, files=FILES):
    return {f"{folder}/{name}": files[name] for name in sorted(files)}


def assert_gives_the_frames(source, names=NAMES):
    """Also after a trip to another process, and in any order."""
    inputs = find_inputs(source if isinstance(source, list) else [source])
    assert [item.name for item in inputs] == names
    for item, frame in reversed(list(zip(pickle.loads(pickle.dumps(inputs)), FRAMES, strict=True))):
        assert_same_values(item.load(), frame)
        assert item.size() == len(FILES[NAMES[0]])


@pytest.mark.parametrize("name", PACKERS)
def test_an_archive_is_a_folder(name):
    litter = {"__MACOSX/data/take/._é 8.ply": b"", "./data/take/cameras.json": b"[]"}
    Path(name).write_bytes(PACKERS[name](below("data/take") | litter))
    for source in (name, ".", f"{name}/data/take", f"{name}/**/é*.ply", f"{name}/data/take/é %d.ply"):
        assert_gives_the_frames(source)
    assert_same_values(read_frame(f"{name}/data/take/é 9.ply"), FRAMES[1])
    assert [path.name for path in Path().iterdir()] == [name]


def test_an_archive_gives_the_stream_of_its_folder():
    Path("take").mkdir()
    for name, data in FILES.items():
        Path("take", name).write_bytes(data)
    Path("take.tgz").write_bytes(tarred(FILES, "w:gz"))
    for options in ({"codec": "spz"}, {"lossless": True}):
        assert encoded("take.tgz", **options) == encoded("take", **options)
    with pytest.raises(UsageError, match="is an input"):
        encode("take.tgz/*.ply", "take.tgz")


def test_a_trainers_layout_and_a_list_in_an_archive():
    files = {f"frames/{number}/point_cloud.ply": data for number, data in enumerate(FILES.values())}
    Path("a.zip").write_bytes(zipped(files | {"lists/all.txt": "".join(f"../{name}\n" for name in files).encode()}))
    assert_gives_the_frames("a.zip", list(files))
    assert_gives_the_frames("a.zip/lists/all.txt", [name.removeprefix("frames/") for name in files])


def test_a_sog_that_is_named_zip_stays_one_frame():
    Path("scene.zip").write_bytes(written(FRAMES[0], "sog"))
    (item,) = find_inputs(["scene.zip"])
    assert (item.name, len(item.load())) == ("scene.zip", 50)


def test_utf8_names_without_their_flag():
    Path("a.zip").write_bytes(
        zipped({name.replace("é", "??"): data for name, data in FILES.items()}).replace(b"?? ", "é ".encode())
    )
    assert_gives_the_frames("a.zip")


def test_links_lead_only_to_files_of_the_archive():
    Path("outside.ply").write_bytes(FILES[NAMES[0]])
    links = [("t/f2.ply", tarfile.LNKTYPE, "t/f1.ply"), ("t/f3.ply", tarfile.SYMTYPE, "f1.ply")]
    files = {"t/f1.ply": FILES[NAMES[1]]}
    Path("a.tar").write_bytes(tarred(files, links=links))
    assert [item.as_file()[1] for item in find_inputs(["a.tar"])] == [FILES[NAMES[1]]] * 3
    Path("a.tar").write_bytes(tarred(files, links=[("t/f2.ply", tarfile.SYMTYPE, "../outside.ply")]))
    with pytest.raises(InputError, match=r"f2\.ply: is a link to no file of the archive"):
        encode("a.tar", io.BytesIO(), codec="spz")


@pytest.mark.parametrize("archive", PACKERS)
@pytest.mark.parametrize("name", ["../f.ply", "/f.ply", "a\\..\\..\\f.ply", "C:/f.ply"])
def test_names_are_confined(archive, name):
    Path(archive).write_bytes(PACKERS[archive]({name: FILES[NAMES[0]]}))
    with pytest.raises(InputError, match=f"^{archive}: holds .* outside the archive's own folder"):
        find_inputs([archive])


@pytest.mark.parametrize("name", ["take.zip", "take.tar.gz", "a.ply.gz"])
def test_inflation_is_bounded(name, monkeypatch):
    monkeypatch.setattr("gsseq.codec.storage.gzip_blocks._FREE_BYTES", 1 << 20)
    data = FILES[NAMES[0]] + bytes(4 << 20)
    Path(name).write_bytes(PACKERS[name]({"a.ply": data}) if name in PACKERS else gzip.compress(data))
    with pytest.raises(InputError, match=f"^{name}.*: inflates to over 100 times its size"):
        encode(name, io.BytesIO())


def test_a_method_that_cannot_be_bounded_is_refused():
    Path("a.zip").write_bytes(zipped(FILES, zipfile.ZIP_BZIP2))
    with pytest.raises(InputError, match="neither stored nor deflated"):
        encode("a.zip", io.BytesIO())


@pytest.mark.parametrize("name", PACKERS)
def test_damage_never_passes_for_a_shorter_take(name):
    data, refusals = PACKERS[name]({f"f{n}.ply": file for n, file in enumerate(FILES.values())}), 0
    cuts = [data[:end] for end in range(0, len(data), 512)]
    for copy in [*damaged_copies(data, 60), *cuts]:
        Path(name).write_bytes(copy)
        try:
            assert len([item.as_file() for item in find_inputs([name], whole_files=True)]) == 3
        except InputError as error:
            refusals += 1
            assert re.fullmatch(rf"{name}[^\n]*", str(error)) and "\\x" not in str(error)
    assert refusals > 10


def test_gzipped_frames():
    for name, data in FILES.items():
        Path(f"{name}.gz").write_bytes(gzip.compress(data[:100]) + gzip.compress(data[100:]))
    for item, frame in zip(find_inputs(["."]), FRAMES, strict=True):
        assert_same_values(item.load(), frame)
    stream = encoded(".", lossless=True)
    assert [path.read_bytes() for path in decode_to_folder(io.BytesIO(stream), "same").paths] == [
        Path(f"{name}.gz").read_bytes() for name in NAMES
    ]
    assert {
        path.name: path.read_bytes() for path in decode_to_folder(io.BytesIO(stream), "plain", format="ply").paths
    } == FILES


def test_gzip_is_read_from_an_offset_without_starting_over():
    class Counted(io.BytesIO):
        taken = 0

        def read(self, size):
            self.taken += size
            return super().read(size)

    data = np.random.default_rng(0).integers(0, 64, 9 << 20, np.uint8).tobytes()
    file = Counted(gzip.compress(data, 1))
    index = GzipIndex(len(file.getvalue()))
    assert b"".join(index.blocks(file)) == data
    file.taken = 0
    assert b"".join(index.blocks(file, len(data) - 1000)) == data[-1000:]
    assert file.taken < len(file.getvalue()) / 2


@contextmanager
def served(folder):
    """It has index pages, and does not serve ranges."""

    class Handler(SimpleHTTPRequestHandler):
        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


@pytest.fixture(params=["memory", "http"])
def url(request, tmp_path):
    files = below("take") | {name: pack(FILES) for name, pack in PACKERS.items()}
    files["seq.bin"] = encoded(FRAMES, lossless=True)
    files["all.csv"] = ("n,file\n" + "".join(f"0,take/{name}\n" for name in NAMES)).encode()
    root = f"memory://{tmp_path.name}" if request.param == "memory" else str(tmp_path / "site")
    for name, data in files.items():
        with fsspec.open(f"{root}/{name}", "wb") as file:
            file.write(data)
    if request.param == "memory":
        yield root
        fsspec.filesystem("memory").rm(root, recursive=True)
    else:
        with served(root) as address:
            yield address


@pytest.mark.parametrize("path", ["take", "take/", "take/*.ply", "all.csv", *PACKERS])
def test_frames_at_a_url(url, path):
    assert_gives_the_frames(f"{url}/{path}")


def test_urls_one_by_one_and_in_a_list(url):
    urls = [f"{url}/take/{name}" for name in NAMES]
    urls = [f"{address.replace(' ', '%20')}?token=a%2Fb" for address in urls] if url.startswith("http") else urls
    Path("all.txt").write_text("\n".join(urls), "utf-8")
    assert_gives_the_frames(sorted(urls))
    assert_gives_the_frames("all.txt")


def test_gseval_takes_frames_and_streams_at_a_url(url):
    sequence = open_sequence(f"{url}/take/*.ply")
    assert [file.path.read_bytes() for file in sequence.files] == list(FILES.values())
    assert_same_values(next(open_sequence(f"{url}/seq.bin").frames([2])), FRAMES[2])


def test_a_missing_url_is_named_once_and_without_its_token(url):
    with pytest.raises(InputError) as caught:
        encode(f"{url}/gone.ply?token=secret", io.BytesIO())
    assert str(caught.value).startswith(f"{url}/gone.ply: ")
    assert str(caught.value).count("gone.ply") == 1 and "secret" not in str(caught.value)


def test_a_clusters_workers_read_urls(url):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1, processes=False, protocol="tcp://", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        for path in ("take", "take.tar.gz"):
            stream = encoded(f"{url}/{path}", codec="spz", gof=2, scheduler=cluster.scheduler_address)
            assert stream == encoded(f"{url}/take", codec="spz", gof=2)
