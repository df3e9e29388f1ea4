"""What each command's help shows of its use."""

_EXAMPLES = {
    "": (
        ("pairs add Photos ~/Photos /media/usb/Photos --create", "store a pair"),
        ("sync Photos --dry-run", "see what a sync would do"),
        ("sync Photos", "do it"),
        ("undo Photos", "take it back"),
        ("sync --help", "learn more of a command"),
    ),
    "open": (("open ~/Photos /media/usb/Photos", "look at the plan in the window"),),
    "sync": (
        ("sync ~/Photos /media/usb/Photos --create", "sync both ways, and make B if it is new"),
        ("sync ~/Work me@server:Work --mode mirror", "make the server's folder like this one"),
        ("sync Photos --dry-run", "only show what would be done"),
        ("sync --all", "sync every pair"),
    ),
    "plan": (("plan Photos --json > plan.json", "save the plan, to edit it and apply it"),),
    "apply": (
        ("apply plan.json", "do what the plan file lists"),
        ("apply --renames map.json ~/Photos", "rename files as the map says"),
    ),
    "watch": (
        ("watch Photos", "sync whenever something changes"),
        ("watch --all --every 30", "sync every pair each half hour"),
    ),
    "pairs": (("pairs", "list them"), ("pairs add --help", "learn how to store one")),
    "pairs add": (
        ("pairs add Backup ~/Work /media/usb/Work --mode mirror --create", "store a mirror"),
    ),
    "pairs set": (
        ("pairs set Backup --ignore '*.iso' --keep-days 30", "change two settings"),
        ("pairs set Backup", "show its settings"),
    ),
    "pairs remove": (("pairs remove Backup", "forget it, and leave its files as they are"),),
    "resolve": (
        ("resolve Work notes.txt --keep a", "take the first folder's version"),
        ("resolve ~/Work /media/usb/Work notes.txt --keep both", "keep one under a tagged name"),
    ),
    "versions": (("versions Work Letters/offer.odt", "list the old versions of one file"),),
    "restore": (
        ("restore Work Letters/offer.odt", "bring back its latest old version"),
        ("restore Work Letters --run 12", "bring back all that run 12 took from this folder"),
    ),
    "history": (("history Photos --run 12", "list what run 12 did"),),
    "undo": (("undo Photos", "take back the last run"),),
    "verify": (("verify Photos --repair", "replace damaged files from the sound side"),),
    "partners": (("partners Photos", "list them, each with its UUID"),),
    "import": (("import Backup.ffs_gui", "add the pairs of a FreeFileSync job"),),
    "completion": (("completion bash >> ~/.bashrc", "let Tab complete commands and pairs"),),
}


def examples_for(command: str) -> str:
    lines = [f"  guisync {use}\n      {effect}\n" for use, effect in _EXAMPLES.get(command, ())]
    return "".join(["examples:\n", *lines, "\n"]) if lines else ""
