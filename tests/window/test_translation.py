"""With a made-up language, which puts every message in brackets."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from babel.messages.catalog import Catalog
from babel.messages.extract import extract_from_dir
from babel.messages.mofile import write_mo

import guisync
from tests.support.folders import read_tree
from tests.support.systems import needs


@pytest.fixture
def in_german(tmp_path):
    catalogue = Catalog("de")
    keywords = {"tr": None, "counted": (2, 3)}
    for _, _, message, *_ in extract_from_dir(Path(guisync.__file__).parent, keywords=keywords):
        forms = f"⟦{message}⟧" if isinstance(message, str) else [f"⟦{m}⟧" for m in message]
        catalogue.add(message, forms)
    (folder := tmp_path / "translations/de/LC_MESSAGES").mkdir(parents=True)
    with open(folder / "guisync.mo", "wb") as file:
        write_mo(file, catalogue)
    locale = {"LC_ALL": "de_DE.UTF-8", "LANGUAGE": "de"}
    return os.environ | locale | {"GUISYNC_TRANSLATIONS": str(tmp_path / "translations")}


def test_every_screen_is_translated_and_has_local_numbers(in_german, home):
    needs("a desktop whose language the environment can set")
    command = [sys.executable, "-m", "tests.window.visit_every_screen"]
    texts = json.loads(
        subprocess.check_output(command, cwd=Path(__file__).parents[2], env=in_german, timeout=120)
    )
    notes = [path.read_text() for path in home.folder.glob("demo/*/notes.md")]
    own_words = " ".join([str(home.folder), "Demo", *read_tree(home.folder), *notes])
    names = set(re.findall(r"[A-Za-z]{2,}", own_words))
    untranslated = set()
    for text in texts:
        while (outside := re.sub(r"⟦[^⟦⟧]*⟧", "", text)) != text:
            text = outside
        # Dates aside, what is left can only be the names and the content of files.
        if (
            not re.search(r"\d\. \w+\.? \d{4}", text)
            and set(re.findall(r"[A-Za-z]{2,}", text)) - names
        ):
            untranslated.add(text)
    assert not untranslated, sorted(untranslated)
    assert len(texts) > 300
    assert any("9,6 MB" in text for text in texts)


def test_the_command_line_stays_english(in_german):
    command = [sys.executable, "-m", "guisync", "history", "nothing"]
    ran = subprocess.run(command, env=in_german, capture_output=True, text=True)
    assert ran.stderr.startswith("guisync: There is no pair named")
