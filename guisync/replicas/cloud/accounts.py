"""Adding a remote to rclone's config, through its own dialogue. We keep none of its secrets."""

from collections.abc import Callable
from contextlib import closing, suppress
from itertools import count
from typing import Any

from guisync.model.location import is_remote_name
from guisync.model.providers import Example, Provider, Question, Setting
from guisync.replicas.cloud.rclone import Rclone, take_rclone
from guisync.replicas.cloud.requests import Requests, while_asking
from guisync.system.call_context import set_to, while_waiting
from guisync.words.errors import BadInputError, StoppedError, UnreachableError
from guisync.words.language import tr
from guisync.words.problems import problem_of
from guisync.words.wording import quoted

_HIDDEN_FROM_DIALOGUES = 2
# Whether this computer has a browser.
_OWN_ANSWERS = {"config_is_local": "true"}
_QUIETLY = {"nonInteractive": True, "obscure": True, "noOutput": True}
_PASSWORDS = ("pass", "secret_access_key")
_SECRET_WORDS = ("secret", "token", "pass", "_key", "key_pem")


def _ask(method: str, **parameters: object) -> dict[str, Any]:
    with closing(Requests()) as requests:
        try:
            return requests.ask(method, **parameters)
        except OSError as error:
            raise StoppedError(tr("rclone's config cannot be used."), str(error)) from error


def remote_names() -> list[str]:
    return sorted(map(str, _ask("config/listremotes").get("remotes") or ()), key=str.casefold)


def change_password(name: str, password: str) -> None:
    known = _ask("config/get", name=name)
    setting = next((setting for setting in _PASSWORDS if setting in known), None)
    if setting is None:
        raise BadInputError(
            tr("{name} has no password to change.", name=quoted(name)),
            tr("Sign in anew with `rclone config`."),
        )
    _ask("config/update", name=name, parameters={setting: password}, opt=_QUIETLY)


def providers() -> list[Provider]:
    return [
        Provider(
            provider["Name"],
            provider["Description"],
            tuple(
                _setting(option)
                for option in provider["Options"] or ()
                if not option["Hide"] & _HIDDEN_FROM_DIALOGUES
            ),
        )
        for provider in _ask("config/providers")["providers"]
        if not provider.get("Hide")
    ]


def _setting(option: dict[str, Any]) -> Setting:
    name, examples = option["Name"], option.get("Examples") or ()
    # Host and user names count as sensitive too, but nobody wants to type them blind.
    is_key = name == "key" or any(word in name for word in _SECRET_WORDS)
    return Setting(
        name,
        option["Help"],
        option["DefaultStr"],
        tuple(Example(each["Value"], each["Help"], each.get("Provider", "")) for each in examples),
        is_switch=option["Type"] == "bool",
        only_examples=option["Exclusive"],
        required=option["Required"],
        secret=option["IsPassword"]
        or (option.get("Sensitive", False) and is_key and not name.endswith("_id")),
        advanced=option["Advanced"],
        vendors=option.get("Provider", ""),
    )


class NewRemote:
    """Each step returns rclone's next question, or None when the remote is complete.

    `sign_in_at` is given the address to open in a browser, on the thread of the step that waits.
    """

    def __init__(
        self, name: str, provider: str, values: dict[str, str], sign_in_at: Callable[[str], None]
    ) -> None:
        self.name, self._provider, self._values = name, provider, dict(values)
        self._sign_in_at, self._state, self._is_made = sign_in_at, "", False

    def begin(self) -> Question | None:
        if not is_remote_name(self.name):
            raise BadInputError(
                tr("{name} cannot be the name of a cloud.", name=quoted(self.name)),
                tr("Use two or more letters, digits, spaces and dashes."),
            )
        if self.name in remote_names():  # rclone would write over it
            raise BadInputError(
                tr("There is a cloud called {name} already.", name=quoted(self.name)),
                tr("Choose another name."),
            )
        self._is_made = True
        return self._go_on("config/create", {}, type=self._provider)

    def answer(self, text: str) -> Question | None:
        return self._go_on(
            "config/update", {"continue": True, "state": self._state, "result": text}
        )

    def _go_on(self, method: str, options: dict[str, object], **more: object) -> Question | None:
        options |= _QUIETLY
        rclone = take_rclone()
        try:
            reply = self._call(rclone, method, name=self.name, opt=options, **more)
        except OSError as error:
            raise StoppedError(tr("It could not be set up."), str(problem_of(error))) from error
        finally:
            rclone.end()  # or a sign-in that was given up would keep its port
        self._state, complaint = reply.get("State") or "", reply.get("Error") or ""
        if not self._state:
            if complaint:
                raise StoppedError(tr("It could not be set up."), complaint)
            return None
        setting = _setting(reply["Option"]) if reply.get("Option") else None
        if setting and setting.name not in _OWN_ANSWERS:
            return Question(setting, complaint)
        question = self.answer(_OWN_ANSWERS[setting.name] if setting else "")
        return question and question._replace(complaint=question.complaint or complaint)

    def _call(self, rclone: Rclone, method: str, **parameters: object) -> dict[str, Any]:
        """An older rclone cannot tell the address, and opens the browser itself."""
        calls = {call["Path"] for call in rclone.call("rc/list")["commands"]}
        tells_address, tick, ticks = "config/oauthstatus" in calls, while_waiting.get(), count()
        values = self._values | ({"config_auth_no_browser": "true"} if tells_address else {})
        opened: set[str] = set()

        def following(items: int, size: int) -> None:
            tick(items, size)
            if tells_address and next(ticks) % 2 == 0:
                address = rclone.call("config/oauthstatus").get("authUrl")
                if address and address not in opened:
                    opened.add(address)
                    self._sign_in_at(address)

        return rclone.call(method, following, parameters=values, **parameters)

    def try_it(self) -> None:
        with closing(Requests()) as requests, set_to(while_asking, while_waiting.get()):
            try:
                requests.ask("fscache/clear")
                options = {"dirsOnly": True, "noModTime": True}
                requests.send("operations/list", fs=f"{self.name}:", remote="", opt=options)
            except OSError as error:
                raise UnreachableError(tr("The connection failed."), _advice_on(error)) from error

    def discard(self) -> None:
        if self._is_made:
            with suppress(StoppedError):
                _ask("config/delete", name=self.name)
            self._is_made = False


def _advice_on(error: OSError) -> str:
    if isinstance(error, FileNotFoundError):
        return tr("The server has no folder at that address.")
    return str(error)
