"""What a folder at an fsspec URL holds. Over HTTP, that is the links of its index page."""

import fsspec

from gsseq.codec.storage.urls import _failures_named


def list_url(url: str, label: str) -> dict[str, bool]:
    """Each name, and whether it is a folder's. A file holds none."""
    with _failures_named(label):
        system, path = fsspec.url_to_fs(url)
        entries = system.ls(path, detail=True)
    prefix, names = path.strip("/"), {}
    for entry in entries:
        parent, _, name = entry["name"].strip("/").rpartition("/")
        if parent == prefix and name not in (".", "..") and not ("http" in system.protocol and name[0] in "?#"):
            names[name] = entry["type"] == "directory"
    return names
