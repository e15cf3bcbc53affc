"""What a folder at an fsspec URL holds. Over HTTP, that is the links of its index page."""

from gsseq.codec.storage.urls import failures_named, file_system, retried


def list_url(url: str, label: str) -> dict[str, bool]:
    """Each name, and whether it is a folder's. A file holds none."""
    with failures_named(label):
        system, path = file_system(url)
        entries = retried(lambda: system.ls(path, detail=True))
    prefix, names = path.strip("/"), {}
    for entry in entries:
        parent, _, name = entry["name"].strip("/").rpartition("/")
        if parent == prefix and name not in (".", "..") and not ("http" in system.protocol and name[0] in "?#"):
            names[name] = entry["type"] == "directory"
    return names
