"""Painting the demo's photos, so that none has to be shipped."""

import io
import math
import random

from PIL import Image, ImageDraw, ImageOps

_WIDTH, _HEIGHT = 1200, 900
# The top of the sky, its foot, and the nearest hills.
_MOODS = (
    ("#2f6fd0", "#d8ecff", "#1f5c3a"),
    ("#3b2a68", "#ffb060", "#231a38"),
    ("#6fa8dc", "#fff3d0", "#8a4a1c"),
    ("#0c1738", "#4f79a8", "#070d20"),
    ("#d46a6a", "#ffe0b0", "#4a2540"),
)


def landscape(seed: int, *, boat: bool = False, title: str = "") -> bytes:
    """A JPEG. One seed always gives the same scene, and a title changes only its tags."""
    chance, (top, foot, hills) = random.Random(seed), _MOODS[seed % len(_MOODS)]
    shore = round(_HEIGHT * chance.uniform(0.62, 0.72))
    sky = ImageOps.colorize(Image.linear_gradient("L").resize((_WIDTH, shore)), top, foot)
    x, y = chance.uniform(0.15, 0.85) * _WIDTH, chance.uniform(0.2, 0.45) * shore
    ImageDraw.Draw(sky).circle((x, y), chance.uniform(45, 80), fill="#fff6dc")
    for nearness in (0.35, 0.65, 1.0):
        ridge = Image.new("L", sky.size)
        ImageDraw.Draw(ridge).polygon(_ridge(chance, shore, nearness), fill=round(255 * nearness))
        sky.paste(hills, mask=ridge)
    scene = Image.new("RGB", (_WIDTH, _HEIGHT))
    scene.paste(sky)
    lake = ImageOps.flip(sky).resize((_WIDTH, _HEIGHT - shore))
    scene.paste(Image.blend(lake, Image.new("RGB", lake.size, top), 0.35), (0, shore))
    if boat:
        draw = ImageDraw.Draw(scene)
        draw.polygon([(780, 770), (980, 770), (945, 810), (815, 810)], fill="#2a1c14")
        draw.polygon([(880, 570), (880, 760), (780, 760)], fill="white")
    file = io.BytesIO()
    scene.save(file, "JPEG", quality=92, comment=title)
    return file.getvalue()


def _ridge(chance: random.Random, shore: int, nearness: float) -> list[tuple[float, float]]:
    waves = [
        (chance.uniform(0.7, 1.3) * 3**n / 250, chance.uniform(0, 6), 0.4**n) for n in range(4)
    ]
    level = shore * (0.5 + 0.35 * nearness)
    line = [
        (x, level + 70 * sum(size * math.sin(x * pace + start) for pace, start, size in waves))
        for x in range(0, _WIDTH + 4, 4)
    ]
    return [(0, shore), *line, (_WIDTH, shore)]
