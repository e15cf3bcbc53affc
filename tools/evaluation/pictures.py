"""Renders as PNG files or an MP4."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from gsseq.bitstream.errors import UsageError
from gsseq.codec.gaussians import Floats
from gsseq.codec.rendering.camera import Camera
from gsseq.codec.rendering.psnr import squared_error
from gsseq.codec.storage.atomic import atomic_file
from gsseq.tools.evaluation.comparison import pair_frames
from gsseq.tools.evaluation.extras import require
from gsseq.tools.evaluation.painting import Renderer
from gsseq.tools.evaluation.sequences import FrameSequence, Progress, no_progress

_OTHER_MEDIA = (".avi", ".bmp", ".exr", ".gif", ".jpeg", ".jpg", ".mkv", ".mov", ".tif", ".tiff", ".webm", ".webp")


def to_image(render: Floats) -> Image.Image:
    return Image.fromarray((render.clip(0, 1) * 255 + 0.5).astype(np.uint8))


def side_by_side(original: Floats, picture: Floats, amplify: float) -> Image.Image:
    """Input, output and their amplified absolute difference, each with a caption."""
    difference = np.abs(original.clip(0, 1) - picture.clip(0, 1)) * amplify
    image = to_image(np.hstack([original, picture, difference]))
    height, width, _ = original.shape
    captions = ("input", f"output, {squared_error(original, picture).psnr_rgb:.1f} dB", f"difference x {amplify:g}")
    pen, font = ImageDraw.Draw(image), ImageFont.load_default(max(10, height // 28))
    for panel, caption in enumerate(captions):
        pen.text((panel * width + 8, 6), caption, "white", font, stroke_width=2, stroke_fill="black")
    return image


def draw_frames(
    sequence: FrameSequence,
    other: FrameSequence | None,
    wanted: Iterable[int],
    camera: Camera,
    renderer: Renderer,
    amplify: float = 10,
    progress: Progress = no_progress,
) -> Iterator[tuple[int, Image.Image]]:
    """Each wanted frame's number and picture; with `other`, of the frames that both have."""
    partners = None if other is None else pair_frames(sequence, other)
    numbers = [number for number in wanted if partners is None or number in partners]
    if not numbers:
        raise UsageError(f"{sequence.source}: --frames leaves none of its {len(sequence)} frames to draw")
    outputs = other.frames([partners[number] for number in numbers]) if other and partners else None
    for done, (number, frame) in enumerate(zip(numbers, sequence.frames(numbers), strict=True)):
        progress(done, len(numbers))
        render = renderer.painter(frame)(camera)
        if outputs is None:
            yield number, to_image(render)
        else:
            yield number, side_by_side(render, renderer.painter(next(outputs))(camera), amplify)


def save_pictures(pictures: Iterator[tuple[int, Image.Image]], destination: Path, fps: float = 30) -> None:
    """As a film if the name ends in .mp4, as the first picture if in .png, and otherwise as a folder of PNG files."""
    if destination.suffix.lower() == ".mp4":
        _save_film((image for _, image in pictures), destination, fps)
    elif destination.suffix.lower() == ".png":
        save_png(next(pictures)[1], destination)
    elif destination.suffix.lower() in _OTHER_MEDIA and not destination.is_dir():
        raise UsageError(f"{destination}: the output must be a folder, a .png file or an .mp4 file")
    else:
        for number, image in pictures:
            destination.mkdir(parents=True, exist_ok=True)
            save_png(image, destination / f"frame_{number:04d}.png")


def save_png(image: Image.Image, path: Path) -> None:
    with atomic_file(path) as file:
        image.save(file, "PNG", compress_level=3)


def _save_film(images: Iterable[Image.Image], path: Path, fps: float) -> None:
    require("writing an MP4", "video", "av")
    import av

    with atomic_file(path) as file, av.open(file, "w", "mp4") as film:
        stream = film.add_stream("libx264", Fraction(fps).limit_denominator(1001), {"crf": "14", "preset": "fast"})
        stream.pix_fmt = "yuv420p"
        for number, image in enumerate(images):
            # 4:2:0, the only layout that every player shows, needs even sides.
            even = image.crop((0, 0, image.width + image.width % 2, image.height + image.height % 2))
            if number == 0:
                stream.width, stream.height = even.size
            film.mux(stream.encode(av.VideoFrame.from_ndarray(np.asarray(even), "rgb24")))
        film.mux(stream.encode(None))
