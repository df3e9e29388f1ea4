"""One conflict of each kind."""

import time

NOON = int(time.mktime((2024, 3, 1, 12, 0, 0, 0, 0, -1)))


def both_edited(pair):
    pair.start({"notes.txt": "base"})
    pair.a.write("notes.txt", "older, longer", mtime=NOON)
    pair.b.write("notes.txt", "newer", mtime=NOON + 3600)


def different_names(pair):
    pair.start({"f": "one"})
    pair.a.rename("f", "left")
    pair.b.rename("f", "right")


def renamed_and_deleted(pair):
    pair.start({"old/f": "one", "k": "k"})
    pair.a.rename("old", "new")
    pair.b.delete("old")


def file_and_folder(pair):
    pair.a.write("x", "file", mtime=NOON)
    pair.b.write("x/f", "inner")


def one_name(pair):
    pair.a.write("1", "one", mtime=NOON)
    pair.start({"2": "two"})
    pair.a.rename("1", "x")
    pair.b.rename("2", "x")
    pair.b.touch("x", NOON + 60)


def into_each_other(pair):
    pair.start({"p/1": "one", "q/2": "two"})
    pair.a.rename("p", "q/p")
    pair.b.rename("q", "p/q")


def two_layouts(pair):
    pair.a.write("sorted/x", "one")
    pair.b.write("y", "one")


# Each with the tree that keeping both leads to.
OF_PLACES = [
    (different_names, {"left": "one", "right": "one"}),
    (renamed_and_deleted, {"new/f": "one", "k": "k"}),
    (file_and_folder, {"x/f": "inner", "x (Laptop 2024-03-01 12.00)": "file"}),
    (one_name, {"x": "two", "x (Laptop 2024-03-01 12.00)": "one"}),
    (into_each_other, {"q/p/1": "one", "q/2": "two", "p/1": "one", "p/q/2": "two"}),
    (two_layouts, {"sorted/x": "one", "y": "one"}),
]
