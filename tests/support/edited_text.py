"""Real text, edited at random as two people might, and what git makes of it."""

import argparse
import subprocess
from pathlib import Path

_PROJECT = Path(__file__).parents[2]


def _first_manual():
    """Today's would give another sample whenever a page is edited."""

    def git(*words):
        return subprocess.check_output(["git", "-C", _PROJECT, *words])

    names = git("ls-tree", "--name-only", "48dd61f", "docs/").decode().split()
    return [git("show", f"48dd61f:{name}") for name in names if name.endswith(".md")]


def real_texts(chance, count):
    """Stretches of Python's own library and of this project's manual."""
    library = sorted(Path(argparse.__file__).parent.glob("*.py"))
    texts = [*(file.read_bytes() for file in library), *_first_manual() * 5]
    while count:
        lines = chance.choice(texts).splitlines(keepends=True)
        if len(lines) > 30:
            start = chance.randrange(len(lines) - 30)
            yield b"".join(lines[start : start + chance.randint(30, 200)])
            count -= 1


def edited_twice(base, chance):
    """Two edited versions, and the lines that were written anew in them."""
    versions, written = [], []
    for side in "ab":
        lines = base.splitlines(keepends=True)
        places = sorted(chance.sample(range(len(lines)), chance.randint(1, 4)), reverse=True)
        for at in places:
            new = f"    written by {side} at {at}\n".encode()
            verb = chance.choice(["change", "change", "insert", "paragraph", "delete", "copy"])
            if verb == "delete":
                del lines[at : at + chance.randint(1, 4)]
            elif verb == "copy":
                lines[at:at] = lines[chance.randrange(len(lines)) :][:3]
            else:
                lines[at : at + (verb == "change")] = [new, b"\n"] if verb == "paragraph" else [new]
        versions.append(b"".join(lines))
        written += [line for line in lines if line.startswith(b"    written by")]
    return *versions, written


def git_merge(a, b, base, folder):
    """None if git finds a conflict."""
    for name, data in {"a": a, "base": base, "b": b}.items():
        (folder / name).write_bytes(data)
    ran = subprocess.run(
        ["git", "merge-file", "-p", "a", "base", "b"], cwd=folder, capture_output=True, check=False
    )
    return None if ran.returncode else ran.stdout
