"""Decoding pictures, for thumbnails and to show how two differ. It is run in a worker process."""

from __future__ import annotations

import io
import math
from posixpath import splitext
from typing import TYPE_CHECKING, BinaryIO, NamedTuple

from guisync.content.formats.unreadable import TooManyPixelsError, UnreadableError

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
    ".heic": "HEIF",
    ".heif": "HEIF",
}
# Of these only the preview is shown that the camera has put in.
RAW = frozenset(
    {".arw", ".cr2", ".cr3", ".dng", ".nef", ".nrw", ".orf", ".pef", ".raf", ".rw2", ".srw"}
)
# By LibRaw's number for how the camera was held: the degrees to turn a preview.
_TURNS = {3: 180, 5: 90, 6: -90}
_ORIENTATION = 0x0112  # Exif's tag
_EXIF_BLOCK, _TAKEN = 0x8769, 0x9003
_HASHED_SIDE, _FREQUENCIES = 32, 8
# Of 255. In a plainer picture, the hash would be made of noise.
_LEAST_CONTRAST = 2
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


class Appearance(NamedTuple):
    # 64 bits, few of which change when the picture is resized or saved anew.
    perceptual_hash: int
    taken: str  # as Exif has it, or ""


def extension_of(name: str) -> str:
    return splitext(name)[1].lower()


def is_picture(name: str) -> bool:
    return (extension := extension_of(name)) in FORMATS or extension in RAW


def compare_pictures(files: list[tuple[bytes, str]], most_pixels: int) -> list[Picture]:
    """Each upright, and of two also their difference. Raises UnreadableError.

    A file is its content and its extension.
    """
    images = [_decoded(io.BytesIO(data), extension, most_pixels) for data, extension in files]
    differences = [difference_of(*images)] if len(images) == 2 else []
    return [picture_of(image) for image in (*images, *differences)]


def thumbnail(file: BinaryIO, extension: str, longest_side: int) -> Pixels:
    """Raises UnreadableError."""
    return picture_of(_decoded(file, extension, MOST_PIXELS, longest_side)).whole


def appearance(file: BinaryIO, extension: str) -> Appearance | None:
    """None if it is all but blank. Raises UnreadableError."""
    import numpy

    image = _decoded(file, extension, MOST_PIXELS, 4 * _HASHED_SIDE)
    grey = numpy.asarray(image.convert("L").resize((_HASHED_SIDE, _HASHED_SIDE)), float)
    if grey.std() < _LEAST_CONTRAST:
        return None
    # Its coarsest cosine waves, and for each whether it is among the stronger half.
    places = (numpy.arange(_HASHED_SIDE) + 0.5) * numpy.pi / _HASHED_SIDE
    waves = numpy.cos(numpy.outer(numpy.arange(1, _FREQUENCIES + 1), places))
    strengths = waves @ grey @ waves.T
    bits = numpy.packbits(strengths > numpy.median(strengths)).tobytes()
    return Appearance(int.from_bytes(bits), _taken(image))


def _taken(image: Image) -> str:
    try:
        return str(image.getexif().get_ifd(_EXIF_BLOCK).get(_TAKEN, "")).strip("\0 ")
    except Exception:  # as in decoding
        return ""


def opened(file: BinaryIO, extension: str) -> Image:
    from pi_heif import register_heif_opener
    from PIL import Image

    if extension in RAW:
        return _preview_in(file)
    register_heif_opener()
    return Image.open(file, formats=list(set(FORMATS.values())))


def _preview_in(file: BinaryIO) -> Image:
    import rawpy
    from PIL import Image

    with rawpy.RawPy() as raw:
        raw.open_buffer(file)
        preview, turn = raw.extract_thumb(), _TURNS.get(raw.sizes.flip)
    image: Image.Image
    if isinstance(preview.data, bytes):
        image = Image.open(io.BytesIO(preview.data), formats=["JPEG"])
    else:
        image = Image.fromarray(preview.data)
    return (
        image.rotate(turn, expand=True) if turn and _ORIENTATION not in image.getexif() else image
    )


def _decoded(file: BinaryIO, extension: str, most_pixels: int, longest_side: int = 0) -> Image:
    from PIL import Image, ImageOps

    Image.MAX_IMAGE_PIXELS = most_pixels
    try:
        image = opened(file, extension)
        if image.width * image.height > most_pixels:
            raise Image.DecompressionBombError
        if longest_side:
            image.draft(None, (longest_side, longest_side))  # a JPEG is then decoded much sooner
        image.load()
        ImageOps.exif_transpose(image, in_place=True)
        mode = "RGBA" if image.has_transparency_data else "RGB"
        image = image if image.mode == mode else _with_eight_bits(image).convert(mode)
        if longest_side:
            image.thumbnail((longest_side, longest_side))
        return image
    except Image.DecompressionBombError:
        raise TooManyPixelsError from None
    except Exception as error:  # decoders raise all kinds on a damaged file
        raise UnreadableError(str(error)) from None


def _with_eight_bits(image: Image) -> Image:
    """Converting a deep grey picture, such as a scan, would clip it to white."""
    if not image.mode.startswith(("I", "F")):
        return image
    white = 1 if image.mode == "F" else 65535
    return image.convert("F").point(lambda value: value * (255 / white)).convert("L")


def difference_of(one: Image, other: Image) -> Image:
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


def picture_of(image: Image) -> Picture:
    if has_alpha := image.mode == "RGBA":
        image = image.convert("RGBa")
    whole = Pixels(*image.size, image.tobytes(), has_alpha)
    if max(image.size) <= _PREVIEW_SIZE:
        return Picture(whole, whole)
    small = image.reduce(math.ceil(max(image.size) / _PREVIEW_SIZE))
    return Picture(whole, Pixels(*small.size, small.tobytes(), has_alpha))
