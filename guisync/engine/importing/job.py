"""What was read from another program's job."""

from dataclasses import dataclass, field

from guisync.planning.options import Options


@dataclass
class Job:
    pairs: list[tuple[tuple[str, str], Options]] = field(default_factory=list)
    # A sentence for each thing that did not carry over.
    left_out: list[str] = field(default_factory=list)
