"""What was read from another program's job."""

from dataclasses import dataclass, field, replace

from guisync.model.options import Mode, Options
from guisync.words.language import tr


@dataclass
class ForeignPair:
    locations: tuple[str, str]
    options: Options
    # A sentence for each thing that did not carry over.
    left_out: list[str] = field(default_factory=list)

    def lose_limit(self, sentence: str) -> None:
        """The job kept away from some files, and the pair cannot. It must not delete them."""
        self.left_out.append(sentence)
        if self.options.mode is Mode.MIRROR:
            self.options = replace(self.options, mode=Mode.UPDATE)
            self.left_out.append(tr("A mirror would delete more than before, so it became Update."))


@dataclass
class ForeignJob:
    pairs: list[ForeignPair]
    # Those that concern no one pair.
    left_out: list[str] = field(default_factory=list)
