"""Lists of records that two people edit at random, so that the right merge is known."""

import itertools
import json
import re
from collections import Counter
from typing import NamedTuple

_WORDS = ["pay", "call", "book", "buy", "rent", "mum", "milk", "eggs", "bread", "tax", "car", "gym"]
_EDITS = ("insert", "append", "append", "same", "delete", "delete", "move", "swap", "tick", "tick")
_EDITS += ("count",)


class Record(NamedTuple):
    name: str
    done: str = "no"
    count: str = "1"


def _as_json(records, keys):
    return json.dumps([{key: getattr(r, key) for key in keys} for r in records], indent=2) + "\n"


def _each(template):
    return lambda records: "".join(template.format(**record._asdict()) for record in records)


FORMS = {
    "json": lambda records: _as_json(records, ("name", "count", "done")),
    "json, name last": lambda records: _as_json(records, ("done", "count", "name")),
    "yaml": _each("- name: {name}\n  count: {count}\n  done: {done}\n"),
    "ini": _each("[{name}]\ncount = {count}\ndone = {done}\n"),
    "stanzas": _each("{name}\ncount: {count}\ndone: {done}\n\n"),
    "flat": _each("name: {name}\ncount: {count}\ndone: {done}\n"),
    "xml": _each("<a>\n <name>{name}</name>\n <n>{count}</n>\n <done>{done}</done>\n</a>\n"),
    "sub-items": _each("- {name}\n  - [{done}] draft\n  - [ ] {count} reviews\n"),
    "nested": _each("{name}:\n  done: {done}\n  hosts:\n    - {count}\n"),
    "headings": _each("## {name}\n\n- {count} laps\n- swim {done}\n\n"),
    "csv": _each("{name},{count},{done}\n"),
    "list": _each("- [{done}] {name} x{count}\n"),
}


class Story(NamedTuple):
    form: str
    base: list[Record]
    a: list[Record]
    b: list[Record]

    def texts(self):
        """As a merge takes them: the two sides, and then the base."""
        return [FORMS[self.form](records).encode() for records in (self.a, self.b, self.base)]

    def is_right(self, merged):
        """Whether it has each record as both meant it, in an order that neither contradicts."""
        text = merged.decode()
        names = re.findall(r"[a-z]+ [a-z]+ \d+", text)
        wanted = self._wanted()
        if wanted is None or Counter(names) not in self._counts():
            return False
        in_order = FORMS[self.form]([wanted[name] for name in names])
        return text == in_order and self._keeps_the_order(names)

    def _wanted(self):
        """By name, each record with both sides' edits. None if those clash."""
        base, a, b = ({r.name: r for r in records} for records in self[1:])
        wanted = b | a
        for name, before in base.items():
            if name in a and name in b:
                fields = list(zip(before, a[name], b[name], strict=True))
                if any(len(set(values)) == 3 for values in fields):
                    return None
                wanted[name] = Record(*(y if x == old else x for old, x, y in fields))
            elif wanted.get(name, before) != before:
                return None  # edited here, deleted there
        return wanted

    def _counts(self):
        """A record that is there twice, and that each side took out once, may be gone or not."""
        base, a, b = (Counter(r.name for r in records) for records in self[1:])
        choices = [
            {max(0, a[name] + b[name] - base[name]), a[name]} - ({2} if not base[name] else set())
            if a[name] == b[name]
            else {max(0, a[name] + b[name] - base[name])}
            for name in a | b
        ]
        return [+Counter(dict(zip(a | b, n, strict=True))) for n in itertools.product(*choices)]

    def _keeps_the_order(self, names):
        base, a, b = ([r.name for r in records] for records in self[1:])
        single = [n for n in names if all(order.count(n) == 1 for order in (base, a, b))]
        return all(
            a.index(one) < a.index(other) or b.index(one) < b.index(other)
            for one, other in itertools.combinations(single, 2)
        )


def stories(chance, count):
    for form in itertools.islice(itertools.cycle(FORMS), count):
        numbers = itertools.count(1)
        base = [_new(chance, numbers) for _ in range(chance.randint(2, 12))]
        if chance.random() < 0.2:
            base.insert(chance.randrange(len(base)), chance.choice(base))
        on_both_minds = _new(chance, numbers)
        yield Story(form, base, *(_edited(base, chance, numbers, on_both_minds) for _ in "ab"))


def _new(chance, numbers):
    name = f"{chance.choice(_WORDS)} {chance.choice(_WORDS)} {next(numbers)}"
    return Record(name, chance.choice(["no", "no", "no", "yes"]), chance.choice("11123"))


def _edited(base, chance, numbers, on_both_minds):
    records = list(base)
    for edit in chance.choices(_EDITS, k=chance.randint(1, 3)):
        at, to = chance.randrange(len(records)), chance.randrange(len(records))
        record = records[at]
        is_own = base.count(record) == 1  # a repeated one has no identity to edit
        if edit == "insert":
            records.insert(at, _new(chance, numbers))
        elif edit == "append":
            records.append(_new(chance, numbers))
        elif edit == "same" and on_both_minds not in records:
            records.insert(chance.choice([at, len(records)]), on_both_minds)
        elif edit == "delete" and len(records) > 1:
            del records[at]
        elif edit == "move":
            records.insert(to, records.pop(at))
        elif edit == "swap":
            records[at], records[to] = records[to], record
        elif edit == "tick" and is_own:
            records[at] = record._replace(done="yes" if record.done == "no" else "no")
        elif edit == "count" and is_own:
            records[at] = record._replace(count=chance.choice("456789"))
    return records
