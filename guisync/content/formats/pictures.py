"""Decoding pictures, to show how two of them differ. It is run in a worker process."""

from __future__ import annotations

import io
import math
from typing import TYPE_CHECKING, NamedTuple

from guisync.content.formats.unreadable import TooLargeError, UnreadableError

if TYPE_CHECKING:
    from PIL.Image import Image

MOST_PIXELS = 100_000_000
# By extension, Pillow's name. It has other decoders, some of which run programs; none is used.
FORMATS = {
    ".jpg": "JPEG",
    ".jpeg": "JPEG",
    ".png": "PNG",
    ".gif": "GIF",
    ".webp": "WEBP",
    ".bmp": "BMP",
    ".tif": "TIFF",
    ".tiff": "TIFF",
    ".ico": "ICO",
}
_PREVIEW_SIZE = 2048
_GREY = (160, 160, 164)
_BRIGHTER = 4  # times, so that a slight change shows in the difference


class Pixels(NamedTuple):
    width: int
    height: int
    # Red, green, blue and, if `has_alpha`, that; premultiplied.
    data: bytes
    has_alpha: bool


class Picture(NamedTuple):
    whole: Pixels
    # For quick painting. It is `whole` itself if that is small.
    small: Pixels


def compare_pictures(a: bytes, b: bytes, most_pixels: int) -> list[Picture]:
    """Each of the two upright, and their difference. Raises UnreadableError."""
    one, other = _decoded(a, most_pixels), _decoded(b, most_pixels)
    return [_picture(image) for image in (one, other, _difference(one, other))]


def _decoded(data: bytes, most_pixels: int) -> Image:
    from PIL import Image, ImageOps

    Image.MAX_IMAGE_PIXELS = most_pixels
    try:
        image: Image.Image = Image.open(io.BytesIO(data), formats=list(set(FORMATS.values())))
        if image.width * image.height > most_pixels:
            raise Image.DecompressionBombError
        image.load()
        ImageOps.exif_transpose(image, in_place=True)
        mode = "RGBA" if image.has_transparency_data else "RGB"
        return image if image.mode == mode else _with_eight_bits(image).convert(mode)
    except Image.DecompressionBombError:
        raise TooLargeError from None
    except Exception as error:  # decoders raise all kinds on a damaged file
        raise UnreadableError(str(error)) from None


def _with_eight_bits(image: Image) -> Image:
    """Converting a deep grey picture, such as a scan, would clip it to white."""
    if not image.mode.startswith(("I", "F")):
        return image
    white = 1 if image.mode == "F" else 65535
    return image.convert("F").point(lambda value: value * (255 / white)).convert("L")


def _difference(one: Image, other: Image) -> Image:
    from PIL import Image, ImageChops

    def opaque(image: Image.Image) -> Image.Image:
        fitted = image if image.size == one.size else image.resize(one.size)
        if fitted.mode == "RGB":
            return fitted
        flat = Image.new("RGB", one.size, _GREY)
        flat.paste(fitted, mask=fitted)
        return flat

    difference = ImageChops.difference(opaque(one), opaque(other))
    return difference.point(lambda value: min(255, value * _BRIGHTER))


def _picture(image: Image) -> Picture:
    if has_alpha := image.mode == "RGBA":
        image = image.convert("RGBa")
    whole = Pixels(*image.size, image.tobytes(), has_alpha)
    if max(image.size) <= _PREVIEW_SIZE:
        return Picture(whole, whole)
    small = image.reduce(math.ceil(max(image.size) / _PREVIEW_SIZE))
    return Picture(whole, Pixels(*small.size, small.tobytes(), has_alpha))
