"""Pictures as a GIF, or as a video."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from importlib.util import find_spec
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .atomic import atomic_write

Pixels = NDArray[np.uint8]
"""Rows of (red, green, blue)."""
Timed = Iterable[tuple[Pixels, float]]
"""Each picture, and the seconds for which it stays."""

MAX_GIF_PIXELS = 500_000_000
"""In all its pictures together, which Pillow holds in memory."""
MAX_SIDE = 4096
_LEAST_SIDE = 200
_CODECS = {".mp4": "libx264", ".webm": "libvpx-vp9"}
_TICK = Fraction(1, 1000)


def check_movie(path: Path, size: tuple[int, int], pictures: int) -> None:
    """Refuse now what would otherwise fail after the run."""
    suffix = path.suffix.lower()
    if suffix not in (".gif", *_CODECS):
        raise InputError(f"{path}: end the name with .gif, .mp4 or .webm.")
    if not _LEAST_SIDE <= min(size) <= max(size) <= MAX_SIDE:
        raise InputError(f"The width and the height must each be from {_LEAST_SIDE} to {MAX_SIDE:,} pixels.")
    if suffix == ".gif" and pictures > (most := MAX_GIF_PIXELS // (size[0] * size[1])):
        raise InputError(
            f"{path}: a GIF of this size holds at most {most:,} pictures, not {pictures:,}. "
            "Film fewer frames, choose a smaller size, or write a video."
        )
    if suffix != ".gif" and not find_spec("av"):
        raise InputError(
            f"{path}: video needs PyAV: pip install 'radarflow[video]'. A .gif needs nothing more."
        )


def write_movie(path: Path, pictures: Timed) -> int:
    """Write one or more pictures atomically, and count them."""
    with atomic_write(path, "wb") as file:
        suffix = path.suffix.lower()
        return _write_gif(file, iter(pictures)) if suffix == ".gif" else _write_video(file, suffix, pictures)


def _write_gif(file: IO[Any], pictures: Iterator[tuple[Pixels, float]]) -> int:
    """With one palette, nothing flickers, and each picture stores only the pixels that changed."""
    from PIL import Image

    palette: Any = None
    frames, ends = [], [0.0]
    for pixels, seconds in pictures:
        palette = palette or _palette_of(pixels)
        frames.append(Image.fromarray(pixels).quantize(palette=palette, dither=Image.Dither.NONE))
        ends.append(ends[-1] + seconds)
    # A GIF counts in hundredths of a second, and viewers slow down anything under two.
    durations = (10 * np.maximum(np.diff(np.rint(100 * np.array(ends))), 2)).astype(int).tolist()
    frames[0].save(
        file, "GIF", save_all=True, append_images=frames[1:], duration=durations, loop=0, optimize=True
    )
    return len(frames)


def _palette_of(pixels: Pixels) -> Any:
    """The first picture's colours, which include its colour bars, and a coarse cube for what comes later."""
    from PIL import Image

    colours, counts = np.unique(pixels.reshape(-1, 3) @ np.array([1 << 16, 1 << 8, 1]), return_counts=True)
    rows = (colours[:, None] >> np.array([16, 8, 0]) & 255).astype(np.uint8)
    weighted = rows.repeat(np.log2(counts).astype(int) + 1, axis=0)
    own = np.reshape(
        Image.fromarray(weighted[None]).quantize(175, Image.Quantize.MAXCOVERAGE, kmeans=2).getpalette()
        or [],
        (-1, 3),
    )
    cube = np.indices((4, 4, 4)).reshape(3, -1).T * 85
    palette = Image.new("P", (1, 1))
    palette.putpalette(np.concatenate([rows[np.argsort(-counts)[:16]], own, cube]).astype(np.uint8).tobytes())
    return palette


def _write_video(file: IO[Any], suffix: str, pictures: Timed) -> int:
    import av

    count, elapsed = 0, 0.0
    with av.open(file, "w", format=suffix[1:]) as container:
        stream: Any = None
        for pixels, seconds in pictures:
            height, width = (side // 2 * 2 for side in pixels.shape[:2])  # colour is stored for 2 x 2 pixels
            if stream is None:
                rate = Fraction(1 / seconds).limit_denominator(1001)
                stream = container.add_stream(_CODECS[suffix], rate=rate, options={"crf": "18"})
                stream.width, stream.height, stream.pix_fmt = width, height, "yuv420p"
                stream.codec_context.time_base = _TICK
            frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(pixels[:height, :width]), format="rgb24")
            frame.pts, frame.time_base = round(elapsed / _TICK), _TICK
            container.mux(stream.encode(frame))
            count, elapsed = count + 1, elapsed + seconds
        container.mux(stream.encode())
    return count
