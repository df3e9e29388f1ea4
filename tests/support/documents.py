"""Comparing and merging three versions of a file, in this process."""

from guisync.content.formats import registry
from guisync.content.formats.findings import Files


def _job(extension, *versions):
    base, a, b = (data.encode() if isinstance(data, str) else data for data in versions)
    return registry.format_of(f"x{extension}"), Files(a, b, base, extension)


def examined(extension, base, a, b):
    return registry.examine(*_job(extension, base, a, b))


def merged(extension, base, a, b, *choices):
    """With a choice for each clash."""
    findings = examined(extension, base, a, b)
    assert findings.can_merge, findings.obstacles
    chosen = dict(zip((clash.key for clash in findings.clashes), choices, strict=True))
    return registry.merge(*_job(extension, base, a, b), chosen)


def obstacles(extension, base, a, b):
    findings = examined(extension, base, a, b)
    assert not findings.can_merge
    return {obstacle.what for obstacle in findings.obstacles}
