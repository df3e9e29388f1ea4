"""The parts of a document that are not merged, and which side's file a merge starts from.

That file is the host. The other side is the donor, whose changes are carried into the host.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import NamedTuple

from guisync.content.formats.common.lines import BASE
from guisync.content.formats.common.package import (
    Element,
    Noise,
    Package,
    children,
    name_of,
    text_of,
)
from guisync.content.formats.findings import Obstacle, ObstacleError, What
from guisync.model.files import SIDES, Side

# Some programs drop these when they save, and nobody notices.
_EASILY_LOST = (What.DRAWINGS, What.MACROS, What.COMMENTS, What.TABLES)
_PROPERTIES = ("title", "subject", "keywords", "keyword", "description", "category", "user-defined")


class Feature(NamedTuple):
    what: What
    name: str
    where: str = ""


# What each says. One that says nothing is not listed.
Features = dict[Feature, Hashable]


def note(features: Features, feature: Feature, meaning: Hashable) -> None:
    if meaning:
        features[feature] = (features[feature], meaning) if feature in features else meaning


def beyond_carrying(versions: Sequence[Features], host: Side) -> Iterator[Obstacle]:
    """What is equal on both sides needs no carrying. So one program's habits cancel out."""
    ours, theirs, base = versions[host], versions[host.other], versions[BASE]
    for feature in {**base, **ours, **theirs}:
        if feature.what is What.SIGNED:
            yield Obstacle(What.SIGNED)
        elif feature.what is What.STYLES and not (feature in base and feature in theirs):
            continue  # programs add and drop the styles that they come with as those are used
        elif theirs.get(feature) not in (base.get(feature), ours.get(feature)):
            yield Obstacle(feature.what, host.other, feature.where)
        elif feature.what in _EASILY_LOST and feature in theirs and feature not in ours:
            yield Obstacle(feature.what, host, feature.where)


def changed_features(versions: Sequence[Features]) -> list[Obstacle]:
    found = (obstacle for host in SIDES for obstacle in beyond_carrying(versions, host))
    return [obstacle for obstacle in dict.fromkeys(found) if obstacle.side is not None]


def into_either(carry: Callable[[Side], bytes], first: Side) -> bytes:
    """`carry` is given the host."""
    obstacles: list[Obstacle] = []
    for host in (first, first.other):
        try:
            return carry(host)
        except ObstacleError as error:
            obstacles += error.obstacles
    raise ObstacleError(*obstacles)


def note_properties(features: Features, properties: Element | None) -> None:
    for entry in children(properties):
        if name_of(entry) in _PROPERTIES and not "".join(
            map(str, entry.attrib.values())
        ).startswith("AppVersion"):
            note(features, Feature(What.PROPERTIES, name_of(entry)), text_of(entry))


def features_of_office_package(package: Package) -> Features:
    """Those that stand beside a Word or Excel document's main part."""
    features: Features = {}
    for kind, target, _ in package.relationships("").values():
        if kind == "core-properties":
            note_properties(features, package.xml(target))
        elif kind == "custom-properties":
            for entry in children(package.xml(target)):
                note(features, Feature(What.PROPERTIES, entry.get("name", "")), text_of(entry))
        elif kind not in ("officeDocument", "extended-properties", "thumbnail"):
            what = What.SIGNED if kind == "origin" else What.OTHER
            features[Feature(what, kind)] = package.meaning_of(target, Noise())
    return features
