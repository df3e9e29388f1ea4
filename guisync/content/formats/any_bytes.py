"""Any other file: where its bytes differ."""

import numpy

from guisync.content.formats.findings import Fact, Files, Findings, Remark, Tag, differing

_MOST_PLACES, _SHOWN = 200, 16


def compare(files: Files) -> Findings:
    a, b = files.a, files.b
    facts = differing({Tag.SIZE: str(len(a))}, {Tag.SIZE: str(len(b))})
    shared = min(len(a), len(b))
    is_different = numpy.frombuffer(a, "u1", shared) != numpy.frombuffer(b, "u1", shared)
    places: list[int] = []
    at = 0
    while len(places) < _MOST_PLACES and is_different[at:].any():
        places.append(at + int(is_different[at:].argmax()))
        at = places[-1] + _SHOWN
    is_cut_short = len(places) == _MOST_PLACES
    if len(a) != len(b) and not is_cut_short:
        places.append(shared)
    for place in places:
        ours, theirs = (data[place : place + _SHOWN].hex(" ") or None for data in (a, b))
        facts.append(Fact(f"0x{place:08x}", (ours, theirs)))
    return Findings(facts=facts, remarks=[Remark.BYTES, *[Remark.CUT_SHORT] * is_cut_short])
