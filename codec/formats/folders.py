"""The frames in a folder: flat, or one subfolder a frame as trainers write them. Nothing else is searched."""

import re

from gsseq.bitstream.errors import InputError
from gsseq.codec.formats.frame_files import frame_files, is_litter, is_secondary
from gsseq.codec.formats.networks import network_of
from gsseq.codec.formats.notices import Notify, ignore, some_of
from gsseq.codec.formats.ordering import HOW_TO_CHOOSE, in_play_order, is_numbered, series_of
from gsseq.codec.formats.suffixes import SOG_LEVELS
from gsseq.codec.storage.places import Place, absolute_parts, is_archive

_SEQUENCE_FOLDERS = ("frames", "gaussian_pertimestamp")  # QUEEN, 4DGaussians
_TRAINER_INPUT = re.compile(r"input\.ply|points3d.*\.ply|sparse_pc\.ply", re.IGNORECASE)
_ITERATION = re.compile(r"iteration_(\d+)", re.IGNORECASE)


def top_folder(root: Place) -> Place:
    """Archivers wrap what they are given in the folders that led to it."""
    entries = _entries(root)
    return top_folder(entries[0]) if len(entries) == 1 and entries[0].is_dir() else root


def lone_archive(folder: Place) -> Place | None:
    """The archive in a folder that holds nothing else."""
    entries = _entries(folder)
    return entries[0] if len(entries) == 1 and is_archive(entries[0]) else None


def frames_in_folder(folder: Place, notify: Notify) -> list[Place]:
    frames = _frames_in(folder, notify)
    if len(frames) == 1 and (network := network_of(frames[0])):
        raise InputError(f"is a {network}")
    return frames


def frame_of_folder(folder: Place) -> Place | None:
    """The one frame that a trainer saved in a frame's own folder."""
    file = _only_file(folder)
    if file is None or is_secondary(file):
        return _last_iteration(folder) or file
    return file


def _frames_in(folder: Place, notify: Notify) -> list[Place]:
    files = _frame_files(folder, notify)
    if levels := [file for file in files if file.name == SOG_LEVELS]:
        return levels
    if all(map(is_secondary, files)) and (below := _frames_below(folder, notify)):
        return below
    if len(files) == 1 and (nested := _nested_sequence(folder, ignore)):
        raise InputError(
            f"found both {files[0].name} and {len(nested)} frames like {_from(folder, nested[0])}; {HOW_TO_CHOOSE}"
        )
    if files:
        by_name = {file.name: file for file in files}
        return [by_name[name] for name in in_play_order(list(by_name), notify)]
    holders = [f"{child.name}/" for child in _subfolders(folder) if _frame_files(child)]
    hint = f"; there are some in {some_of(holders)}: name the folder that you mean" if holders else ""
    if not holders and (archives := [entry.name for entry in _entries(folder) if is_archive(entry)]):
        hint = f"; to read an archive, name it: {some_of(archives)}"
    raise InputError(f"no splat files (.ply, .spz, .splat, .sog, .glb and the like) found{hint}")


def _frames_below(folder: Place, notify: Notify) -> list[Place]:
    if nested := _nested_sequence(folder, notify):
        return nested
    model = _last_iteration(folder)
    if model and not network_of(model):
        notify(f"{folder} holds one trained model; taking {_from(folder, model)}")
    return [model] if model else []


def _nested_sequence(folder: Place, notify: Notify) -> list[Place]:
    children = _subfolders(folder)
    for child in children:
        if child.name.lower() in _SEQUENCE_FOLDERS and (_frame_files(child) or _nested_sequence(child, ignore)):
            return _frames_in(child, notify)
    numbered = [child for child in children if is_numbered(child.name) and not _ITERATION.fullmatch(child.name)]
    frames = {child.name: frame for child in numbered if (frame := frame_of_folder(child))}
    if not frames:
        return []
    ordered = in_play_order(list(frames), notify)
    series = series_of(ordered[0])
    if empty := [child.name for child in numbered if child.name not in frames and series_of(child.name) == series]:
        notify(f"no frame was found in {some_of(empty)}")
    return [frames[name] for name in ordered]


def _last_iteration(folder: Place) -> Place | None:
    parent = next((child for child in _subfolders(folder) if child.name == "point_cloud"), folder)
    iterations = {int(match[1]): child for child in _subfolders(parent) if (match := _ITERATION.fullmatch(child.name))}
    if not iterations:
        return None
    last = iterations[max(iterations)]
    if frame := _only_file(last):
        return frame
    if parts := [f"{child.name}/" for child in _subfolders(last) if _frame_files(child)]:
        raise InputError(f"{last} holds a frame in parts ({some_of(parts)}); join them, or {HOW_TO_CHOOSE}")
    raise InputError(f"{last} is the last iteration but holds no splat file; {HOW_TO_CHOOSE}")


def _only_file(folder: Place) -> Place | None:
    files = _frame_files(folder)
    files = [file for file in files if file.name == "point_cloud.ply"] or files
    if len(files) > 1:
        names = some_of([file.name for file in files])
        raise InputError(f"{folder} holds several splat files ({names}); name that folder, or {HOW_TO_CHOOSE}")
    return files[0] if files else None


def _frame_files(folder: Place, notify: Notify = ignore) -> list[Place]:
    """Splat files, without the point clouds that trainers start from and copy beside their results."""
    entries = [entry for entry in _entries(folder) if not _TRAINER_INPUT.fullmatch(entry.name.removesuffix(".gz"))]
    return frame_files(entries, notify)


def _subfolders(folder: Place) -> list[Place]:
    return [entry for entry in _entries(folder) if entry.is_dir()]


def _entries(folder: Place) -> list[Place]:
    entries: list[Place] = [entry for entry in folder.iterdir() if not is_litter(entry)]
    return sorted(entries, key=lambda entry: entry.name)


def _from(folder: Place, file: Place) -> str:
    return "/".join(absolute_parts(file)[len(absolute_parts(folder)) :])
