"""What became of each thing that the files hold: a column, a row, a bracket, a title, a file."""

import re
from dataclasses import dataclass
from pathlib import Path

from .errors import HeaderError

APPLIED, IGNORED, HARMLESS, IN_DOUBT = "applied", "ignored", "harmless", "in doubt"
# An amount, a unit or a time. "Table 3" and "G1" hold none.
_STATES_SOMETHING = re.compile(
    r"(?<![\w.])(?<!table )(?<!figure )\.?\d|\w/\w|\bper\b|%.+%|\b(?:[kMG]W|daily|weekly|minute)",
    re.I,
)


@dataclass
class Item:
    origin: str
    kind: str
    text: str
    state: str = ""  # empty until a reader settles it
    detail: str = ""  # how it was applied, or why it is in doubt
    mend: str = ""  # given where the doubt could change the answer


class Notes(list[str]):
    """The notes for the user, and the items that they come from."""

    def __init__(self) -> None:
        self.items: list[Item] = []
        self.files: list[Path] = []  # every one that was read
        self.mapped: dict[str, bool] = {}  # each header in the user's mapping: did a table have it?
        self.entries: list[str] = []  # for the mapping, that would mend the doubts

    def see(
        self, origin: str, kind: str, text: str, state: str = "", detail: str = "", mend: str = ""
    ) -> None:
        self.items.append(Item(origin, kind, text, state, detail, mend))

    def close(self) -> None:
        """The last step for every format: what no reader settled is a label, a note or an error."""
        missing = [header for header, found in self.mapped.items() if not found]
        problems = [f"the mapping names {header!r}, which is no column." for header in missing]
        for item in (item for item in self.items if not item.state):
            doubtful = item.detail or item.mend or _STATES_SOMETHING.search(item.text)
            item.state = IN_DOUBT if doubtful else HARMLESS
            quoted = f"the {item.kind} {item.text[:160]!r}"
            said = f"{item.origin}: {quoted} {item.detail or 'was not used'}."
            is_a_comment = item.kind == "title" and item.text.startswith(("#", "% ", "//"))
            if item.mend and not is_a_comment:
                problems.append(f"{said} {item.mend}")
            elif doubtful:
                self.append(f"{said} {item.mend}".strip())
        if len(problems) > 3:
            problems[3:] = [f"{len(problems) - 3} more such doubts remain."]
        if problems:
            raise HeaderError(" Also, ".join(problems), [*dict.fromkeys(self.entries)], [])
