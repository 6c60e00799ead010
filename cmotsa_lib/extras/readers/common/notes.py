"""What became of each thing that the files hold: a column, a row, a bracket, a title, a file."""

import re
from dataclasses import dataclass
from pathlib import Path

from ....checks import Doubt
from .errors import HeaderError

APPLIED, IGNORED, HARMLESS, NOTED, IN_DOUBT = "applied", "ignored", "harmless", "noted", "in doubt"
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
    detail: str = ""  # how it was applied, or why it is noted
    mend: str = ""  # given where it cannot be read as it stands
    otherwise: str = ""  # given where another reading could change the answer: how to choose that


class Notes(list[str]):
    """The notes for the user, and the items that they come from."""

    def __init__(self) -> None:
        self.items: list[Item] = []
        self.files: list[Path] = []  # every one that was read
        self.mapped: dict[str, bool] = {}  # each header in the user's mapping: did a table have it?
        self.entries: list[str] = []  # for the mapping, that would mend the doubts

    def see(
        self,
        origin: str,
        kind: str,
        text: str,
        state: str = "",
        detail: str = "",
        mend: str = "",
        otherwise: str = "",
    ) -> None:
        self.items.append(Item(origin, kind, text, state, detail, mend, otherwise))

    def doubt(self, text: str) -> None:
        """`text` says how something was read, and how to choose the other reading."""
        self.append(Doubt(text))

    def close(self) -> None:
        """The last step for every format: the unsettled is a label, note, doubt or error."""
        missing = [header for header, found in self.mapped.items() if not found]
        problems = [f"the mapping names {header!r}, which is no column." for header in missing]
        for item in (item for item in self.items if not item.state):
            item.state = IN_DOUBT
            quoted = f"the {item.kind} {item.text[:160]!r}"
            said = f"{item.origin}: {quoted} {item.detail or 'was not used'}."
            is_a_comment = item.kind == "title" and item.text.startswith(("#", "% ", "//"))
            if item.mend and not is_a_comment:
                problems.append(f"{said} {item.mend}")
            elif item.mend or item.otherwise:
                self.doubt(f"{said} {item.mend or item.otherwise}")
            elif item.detail or _STATES_SOMETHING.search(item.text):
                item.state = NOTED
                self.append(said)
            else:
                item.state = HARMLESS
        if len(problems) > 3:
            problems[3:] = [f"{len(problems) - 3} more such doubts remain."]
        if problems:
            raise HeaderError(" Also, ".join(problems), [*dict.fromkeys(self.entries)], [])
