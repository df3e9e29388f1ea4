"""Pictures that Pillow cannot write, red on the left and blue on the right."""

from pathlib import Path

_SAMPLES = Path(__file__).with_name("samples")
# Written by libheif's heif-enc.
HEIC = (_SAMPLES / "red-blue.heic").read_bytes()
# Written with tifffile, with a preview and a tag that says the camera was held upright.
UPRIGHT_DNG = (_SAMPLES / "red-blue-upright.dng").read_bytes()
