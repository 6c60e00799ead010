"""A refusal that flags can mend, with the command that does so."""

import os
import re
import shlex
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ....dispatch.units import NUMERIC

COLUMNS = ("unit", *NUMERIC, "zones", "ramp", "loss_coeff")
IGNORE, ALL_UNKNOWN = "ignore", "*"
BLANK, SOME_COLUMN, SOME_FACTOR = "TERM", "COLUMN", "FACTOR"  # for the user to replace
MOST_LISTED = 6  # things in a message; more are counted
_ANY_TERM = "its meaning (`cmotsa check` lists them)"


class HeaderError(ValueError):
    """All that is wrong with a table, and the entries of a flag that would mend it."""

    def __init__(
        self,
        problems: str,
        mapping: list[str],
        command: list[str],
        terms: tuple[str, ...] = COLUMNS,
        flag: str = "columns",
    ) -> None:
        super().__init__(problems, mapping, command, terms, flag)
        self.problems, self.mapping, self.command = problems, mapping, command
        self.terms, self.flag = terms, flag
        self.lists_terms = len(terms) <= MOST_LISTED  # `cmotsa check` lists any number
        self.other_reading: tuple[str, list[str]] | None = None

    def or_else(self, condition: str, mapping: list[str], flag: str = "columns") -> "HeaderError":
        """Where we cannot tell, the message also has the command for this other reading."""
        self.other_reading = condition, [f"--{flag}", *mapping]
        return self

    def __str__(self) -> str:
        if not self.mapping:
            return self.problems
        advice = "Give a mapping" if self.flag == "columns" else "Pick the rows"
        command = as_typed([*self.command, f"--{self.flag}", *self.mapping])
        if self.other_reading:
            condition, flags = self.other_reading
            other = as_typed([*self.command, *flags])
            advice = f"{condition}, run `{other}`. If not, {advice.lower()}"
        return f"{self.problems} {advice} ({self.flag}= in Python){self._blanks()}: {command}"

    def in_python(self, setting: Callable[[str, str], str], given: Mapping[str, Any]) -> str:
        """The mend without a command. `setting` words an argument, and `given` has their values."""

        def as_setting(flag: str, entries: list[str]) -> str:
            values = dict(given.get(flag) or {})
            for entry in entries:
                name, _, value = entry.rpartition("=")
                values[name] = value.split(",") if flag == "where" and "," in value else value
            return setting(flag, repr(values))

        if not self.mapping:
            return ""
        self.lists_terms = True
        mend = f"{as_setting(self.flag, self.mapping)}{self._blanks()}."
        if self.other_reading is None:
            return f"Use {mend}"
        condition, (flag, *entries) = self.other_reading
        return f"{condition}, use {as_setting(flag.lstrip('-'), entries)}. If not, use {mend}"

    def _blanks(self) -> str:
        blanks = []
        if f"{SOME_COLUMN}={BLANK}" in self.mapping:
            blanks.append(f"an entry for each {SOME_COLUMN} that counts")
        if any(entry.endswith(f"={BLANK}") for entry in self.mapping):
            terms = f"one of {', '.join(self.terms)}" if self.lists_terms else _ANY_TERM
            blanks.append(f"each {BLANK} replaced by {terms} or {IGNORE}")
        if any(entry.endswith(f"*{SOME_FACTOR}") for entry in self.mapping):
            blanks.append(f"each {SOME_FACTOR} replaced by what to multiply by, or by 1")
        return f" with {', and '.join(blanks)}" if blanks else ""


def some_of(names: Sequence[str], most: int = MOST_LISTED) -> str:
    """A list for a message, which says so if it is cut."""
    if len(names) <= most + 2:
        return ", ".join(names)
    return f"{', '.join(names[:most])} and {len(names) - most:,} more"


def as_typed(words: Sequence[str]) -> str:
    """A command for the user's shell. cmd.exe keeps single quotes, so Windows gets double ones."""
    if not _on_windows():
        return shlex.join(words)
    return " ".join(map(_for_windows, words))


def _on_windows() -> bool:
    return os.name == "nt"


def _for_windows(word: str) -> str:
    if re.fullmatch(r"[\w.:=/\\+-]+", word):
        return word
    # Backslashes before a quote are doubled, and so is a quote within quotes.
    escaped = re.sub(r'(\\+)(?="|$)', r"\1\1", word).replace('"', '""')
    return f'"{escaped}"'
