"""The frames in a folder: flat, or one subfolder a frame as trainers write them. Nothing else is searched."""

import re
from pathlib import Path

from gsseq.bitstream.errors import InputError
from gsseq.codec.formats.notices import Notify, ignore, some_of
from gsseq.codec.formats.ordering import HOW_TO_CHOOSE, in_play_order, is_numbered, series_of
from gsseq.codec.formats.suffixes import frame_suffix

_SEQUENCE_FOLDERS = ("frames", "gaussian_pertimestamp")  # QUEEN, 4DGaussians
_TRAINER_INPUT = re.compile(r"input\.ply|points3d.*\.ply|sparse_pc\.ply", re.IGNORECASE)
_ITERATION = re.compile(r"iteration_(\d+)", re.IGNORECASE)


def is_litter(path: Path) -> bool:
    """Hidden files, macOS resource forks among them, and what archivers and editors leave behind."""
    return path.name.startswith((".", "~$")) or path.name in ("__MACOSX", "@eaDir")


def is_frame_file(path: Path) -> bool:
    is_sog = path.name == "meta.json" and any(path.parent.glob("*.webp"))
    return (bool(frame_suffix(path.name)) or is_sog) and not path.is_dir()


def frames_in_folder(folder: Path, notify: Notify) -> list[Path]:
    files = _frame_files(folder)
    nested = _nested_sequence(folder, notify if not files else ignore) if len(files) < 2 else []
    if files and nested:
        raise InputError(
            f"found both {files[0].name} and {len(nested)} frames like {nested[0].relative_to(folder)}; {HOW_TO_CHOOSE}"
        )
    if files:
        return [folder / name for name in in_play_order([file.name for file in files], notify)]
    if nested:
        return nested
    if model := _last_iteration(folder):
        notify(f"{folder} holds one trained model; taking {model.relative_to(folder)}")
        return [model]
    holders = [f"{child.name}/" for child in _subfolders(folder) if _frame_files(child)]
    hint = f"; there are some in {some_of(holders)}: name the folder that you mean" if holders else ""
    raise InputError(f"no splat files (.ply, .spz, .splat, .sog, .glb or .gltf) found{hint}")


def frame_of_folder(folder: Path) -> Path | None:
    """The one frame that a trainer saved in a frame's own folder."""
    return _only_file(folder) or _last_iteration(folder)


def _nested_sequence(folder: Path, notify: Notify) -> list[Path]:
    children = _subfolders(folder)
    for child in children:
        if child.name.lower() in _SEQUENCE_FOLDERS and (_frame_files(child) or _nested_sequence(child, ignore)):
            return frames_in_folder(child, notify)
    numbered = [child for child in children if is_numbered(child.name) and not _ITERATION.fullmatch(child.name)]
    frames = {child.name: frame for child in numbered if (frame := frame_of_folder(child))}
    if not frames:
        return []
    ordered = in_play_order(list(frames), notify)
    series = series_of(ordered[0])
    if empty := [child.name for child in numbered if child.name not in frames and series_of(child.name) == series]:
        notify(f"no frame was found in {some_of(empty)}")
    return [frames[name] for name in ordered]


def _last_iteration(folder: Path) -> Path | None:
    parent = folder / "point_cloud" if (folder / "point_cloud").is_dir() else folder
    iterations = {int(match[1]): child for child in _subfolders(parent) if (match := _ITERATION.fullmatch(child.name))}
    if not iterations:
        return None
    last = iterations[max(iterations)]
    if frame := _only_file(last):
        return frame
    if parts := [f"{child.name}/" for child in _subfolders(last) if _frame_files(child)]:
        raise InputError(f"{last} holds a frame in parts ({some_of(parts)}); join them, or {HOW_TO_CHOOSE}")
    raise InputError(f"{last} is the last iteration but holds no splat file; {HOW_TO_CHOOSE}")


def _only_file(folder: Path) -> Path | None:
    files = _frame_files(folder)
    if folder / "point_cloud.ply" in files:
        return folder / "point_cloud.ply"
    if len(files) > 1:
        names = some_of([file.name for file in files])
        raise InputError(f"{folder} holds several splat files ({names}); name that folder, or {HOW_TO_CHOOSE}")
    return files[0] if files else None


def _frame_files(folder: Path) -> list[Path]:
    """Splat files, without the point clouds that trainers start from and copy beside their results."""
    return [path for path in _entries(folder) if is_frame_file(path) and not _TRAINER_INPUT.fullmatch(path.name)]


def _subfolders(folder: Path) -> list[Path]:
    return [path for path in _entries(folder) if path.is_dir()]


def _entries(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if not is_litter(path))
