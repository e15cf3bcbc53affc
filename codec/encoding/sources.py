"""Turns what `encode` is given into inputs: files, the frames of models, or frames in memory."""

import os
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import cast

from gsseq.bitstream.errors import InputError, UsageError
from gsseq.codec.encoding.inputs import FileInput, Input, ModelInput, copied_input
from gsseq.codec.formats.discovery import find_frames
from gsseq.codec.formats.loose_files import companions, frame_name
from gsseq.codec.formats.models.model_file import ModelFile
from gsseq.codec.formats.networks import network_of
from gsseq.codec.formats.notices import Notify, ignore
from gsseq.codec.formats.reading import read_model
from gsseq.codec.formats.spz.axes import untagged_axes
from gsseq.codec.formats.suffixes import MODEL_SUFFIXES, frame_suffix
from gsseq.codec.gaussians import Gaussians
from gsseq.codec.storage.places import Place, file_on_disk

AnyPath = str | os.PathLike[str]
Source = AnyPath | Iterable[AnyPath] | Iterable[Gaussians]

_MOST_SAMPLES = 1_000_000


def gather_inputs(
    source: Source, notify: Notify, *, samples: int | None, spz_axes: str | None, whole_files: bool
) -> tuple[Iterable[Input], Sequence[AnyPath]]:
    """The frames, and every path that they are read from. With `whole_files`, a model stays one file."""
    items = iter([source] if isinstance(source, str | os.PathLike | Gaussians) else source)
    first = next(items, None)
    if first is None:
        raise UsageError("there is nothing to encode")
    if not isinstance(first, str | os.PathLike):
        frames = cast(Iterator[Gaussians], chain([first], items))
        return (copied_input(frame, number) for number, frame in enumerate(frames)), []
    paths = cast(list[AnyPath], [first, *items])
    inputs = find_inputs(paths, notify, samples=samples, spz_axes=spz_axes, whole_files=whole_files)
    places = dict.fromkeys(item.path for item in inputs)
    files = [*places, *(file for place in places if isinstance(place, Path) for file in companions(place))]
    return inputs, [*paths, *dict.fromkeys(filter(None, map(file_on_disk, files)))]


def find_inputs(
    paths: Sequence[AnyPath],
    notify: Notify = ignore,
    *,
    samples: int | None = None,
    spz_axes: str | None = None,
    whole_files: bool = False,
) -> list[FileInput | ModelInput]:
    """The frames of everything that gsenc takes. Several PLY files are looked at as models only with `samples`."""
    untagged_axes(spz_axes)
    if samples is not None and (not 1 <= samples <= _MOST_SAMPLES or samples % 1):
        raise UsageError(f"--samples must be a whole number from 1 to {_MOST_SAMPLES}, not {samples}")
    files = find_frames(paths, notify)
    if len(files) == 1 and (network := network_of(files[0].path)):
        notify(f"{files[0].path}: is the rest pose of a {network}")
    inputs: list[FileInput | ModelInput] = []
    is_sampled = False
    for file in files:
        may_be_model = len(files) == 1 or samples is not None or frame_suffix(file.name) in MODEL_SUFFIXES
        found = _model_file(file.path, samples, notify) if may_be_model and not whole_files else None
        if found is None:
            inputs.append(FileInput(file.path, frame_name(file.path, file.name), spz_axes))
            continue
        model, is_continuous = found
        is_sampled |= is_continuous
        inputs += [ModelInput(model, number, len(inputs)) for number in range(model.count)]
    if samples is not None and not is_sampled:
        notify("--samples has no effect, since no model is sampled")
    if spz_axes == "rub" and whole_files:
        notify("--spz-axes has no effect on lossless, which keeps the files as they are")
    return inputs


def _model_file(place: Place, samples: int | None, notify: Notify) -> tuple[ModelFile, bool] | None:
    """The model in a file, if it holds one, and whether it is sampled."""
    model = read_model(place, lambda notice: notify(f"{place}: {notice}"))
    if model is None:
        return None
    count = int(samples) if samples and model.is_continuous else model.frame_count
    if not 1 <= count <= _MOST_SAMPLES:
        raise InputError(f"{place}: claims to have {count:,} frames")
    choice = "; --samples gives another count" if model.is_continuous and not samples else ""
    notify(f"{place}: is {model.description}; taking {count:,} frame{'s' * (count > 1)} of it{choice}")
    return ModelFile(place, count, model), model.is_continuous
