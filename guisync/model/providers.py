"""What rclone says of the kinds of storage that it knows, and asks when one is added."""

from typing import NamedTuple


class Example(NamedTuple):
    value: str
    help: str
    vendors: str = ""


class Setting(NamedTuple):
    name: str
    help: str
    default: str = ""
    examples: tuple[Example, ...] = ()
    is_switch: bool = False
    only_examples: bool = False
    required: bool = False
    secret: bool = False
    advanced: bool = False
    # Those of the provider's vendors to which it applies; see `applies_to`.
    vendors: str = ""


class Provider(NamedTuple):
    name: str
    description: str
    settings: tuple[Setting, ...]

    @property
    def signs_in(self) -> bool:
        """Through the browser."""
        return any(setting.name == "auth_url" for setting in self.settings)


class Question(NamedTuple):
    setting: Setting
    # What was wrong with the last answer.
    complaint: str = ""


# The setting that says whose service it is, where one protocol has many.
VENDOR = "provider"


def applies_to(vendors: str, vendor: str) -> bool:
    """`vendors` is a list with commas, or after a "!" the list of exceptions."""
    if not (vendors and vendor):
        return True
    return (vendor in vendors.removeprefix("!").split(",")) != vendors.startswith("!")
