"""MATLAB text as data, never run. Anything but a plain assignment is refused with its line."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from .sheet import Sheet, make_sheet
from .text import heads, spaced

_CODE = re.compile(r"""(?:(?<![\w\])])'[^']*'|"[^"]*"|\.(?!\.\.)|[^%#."]|")*+""")
_OPENING = re.compile(r"(?:([A-Za-z][\w.]*)\s*=)?([^=\[{]*)([\[{])")
_SCALAR = re.compile(r"""([A-Za-z][\w.]*)\s*=\s*('[^']*'|"[^"]*"|[^;\[{'"]*)\s*(?:;|$)""")
_IDLE = re.compile(  # statements that change no value
    r"(?:function\b[^;]*|end(?:function)?|clc|clear(?: all)?|close all"
    r"|(?:save|savecase|disp|fprintf)\b[^;=]*)\s*(?:;|$)"
)


class Assignment(NamedTuple):
    name: str
    line: int
    rows: list[tuple[int, str]]  # the text of each row, with its line
    around: str  # what stands before and after the brackets, such as "1e-4 *"
    comments: list[tuple[int, str]]  # those above it, and within


def looks_like_matlab(text: str) -> bool:
    sample = re.sub(r"(?m)^\[\d+\] +[^\W\d].*", "", text[:100_000])  # a footnote: [1] Source
    if re.search(
        r"^[ \t]*(?:[A-Za-z][\w.]*[ \t]*=[^=\[\n,;]{0,40})?\[[\s\[]*[-+.\d%]", sample, re.M
    ):
        return not re.search(r"\][ \t]*[,\t][ \t]*[^\s\[\]]", sample)  # a zone in a first column
    lines = [line.partition("%")[0].strip() for line in sample.split("\n")[:200]]
    ended = sum(bool(re.fullmatch(r"[-+.\deE]+(?:[\s,]+[-+.\deE]+)+\s*;", line)) for line in lines)
    if len([*filter(None, lines)]) == 1 and re.fullmatch(r"B0+\s*=.*;", max(lines), re.I):
        return True
    return 2 * ended >= len([*filter(None, lines)]) > 0 and not any(
        ";" in line[:-1] for line in lines
    )


def _lines(text: str) -> Iterator[tuple[int, str, str]]:
    """Each line's number, code and comment, with continued lines joined."""
    depth, held, start = 0, "", 0
    for number, line in enumerate(text.split("\n"), start=1):
        mark = line.strip()
        if mark in ("%{", "#{") or depth:
            depth += (mark in ("%{", "#{")) - (mark in ("%}", "#}"))
            continue
        code = _CODE.match(line)[0] if re.search(r"[%#]|\.\.\.", line) else line  # type: ignore[index]
        rest = line[len(code) :]
        held, start = f"{held} {code}", start or number
        if not rest.startswith("..."):
            yield start, held.strip(), rest.strip("%# \t")
            held, start = "", 0
    yield start, held.strip(), ""


def assignments(path: Path, text: str) -> list[Assignment]:
    found: list[Assignment] = []
    comments: list[tuple[int, str]] = []
    opened: Assignment | None = None
    closer = ""
    for number, code, comment in _lines(text):
        if comment:
            comments.append((number, comment))
        if not opened and re.match(r"\[[\w\s,~]*\]\s*=", code):  # several results of a call
            raise computed(path, number, code)
        while code := code.lstrip(" \t;,"):
            if opened:
                bare = (
                    re.sub(r"'[^']*'", lambda text: "_" * len(text[0]), code)
                    if closer == "}"
                    else code
                )
                if "=" in bare:
                    break
                end = bare.find(closer)
                opened.rows.extend(
                    (number, r) for r in code[: None if end < 0 else end].split(";") if r.strip()
                )
                if end < 0:
                    break
                after, _, code = code[end + 1 :].partition(";")
                found.append(opened._replace(around=f"{opened.around} {after}".strip()))
                opened, comments = None, []
            elif re.match(r"return\b(?!\s*=)", code) or (found and re.match(r"function\b", code)):
                return found  # the rest would not run
            elif match := _IDLE.match(code):
                code = code[match.end() :]
            elif match := _SCALAR.match(code):
                found.append(Assignment(match[1], number, [(number, match[2])], "", comments))
                code, comments = code[match.end() :], []
            elif (match := _OPENING.match(code)) and (match[1] or not match[2].strip()):
                opened = Assignment(match[1] or "", number, [], match[2].strip(), comments)
                closer, code = "]" if match[3] == "[" else "}", code[match.end() :]
            else:
                raise computed(path, number, code)
        if opened and "=" in code and (closer == "]" or "'" not in code):
            break
    if opened:
        raise ValueError(
            f"{path}, line {opened.line}: {opened.name or 'the matrix'} is never closed by "
            f"{closer!r}. Is the file cut short?"
        )
    return found


def computed(path: Path, line: int, code: str) -> ValueError:
    return ValueError(
        f"{path}, line {line}: {code.strip()[:60]!r} is code, and files are read as data only. "
        "Save the values that it computes."
    )


def read_matlab(path: Path, text: str) -> list[Sheet]:
    """A sheet for each variable. Bare rows, and Python's nested lists, count as one matrix."""
    text = re.sub(r"^[ \t]*```.*$", "", text, flags=re.M)
    if re.search(r"\[\s*\[", text):
        text = re.sub(
            r"\](\s*),?(\s*)\[", r";\1\2", re.sub(r"(?:np|numpy)\.array\(|(?<=\])\)", "", text)
        )
        text = re.sub(r"\](\s*,?\s*)\]", r"\1]", re.sub(r"\[(\s*)\[", r"[\1", text))
    if not any(re.search(r"[\[=]", code) for _, code, _ in _lines(text)):
        text = f"[{text}\n]"
    variables = assignments(path, text)
    sheets: list[Sheet] = []
    for variable in variables:
        name, line, _, around, _ = variable
        if re.search(r"[A-Za-z]\w*", re.sub(r"(?<=[\d.])[eE](?=[-+]?\d)", "", around)):
            raise computed(path, line, around)
        if name in (earlier.name for earlier in variables[: len(sheets)]):
            raise ValueError(f"{path}, line {line}: {name} is assigned again, and code is not run.")
        origin = f"{path}, variable {name}" if len(variables) > 1 else str(path)
        sheets.append(_as_sheet(path, origin, variable))
    return sheets


def _as_sheet(path: Path, origin: str, variable: Assignment) -> Sheet:
    """The comment just above a matrix is its header, if it fits. All else is a remark."""
    name, line, rows, around, comments = variable
    table = [re.sub(r"(?<=[\d.])\s*,\s*", " ", row) for _, row in rows]
    first = rows[0][0] if rows else line
    header = [(n, c) for n, c in comments if n < first or (n == 1 and not c[0].isdigit())][-1:]
    header = [(n, c) for n, c in header if table and heads(c.replace(",", " "), table[0])]
    sheet = spaced(origin, [c.replace(",", " ") for _, c in header] + table, name or path.stem)
    lines = [n for n, _ in header + rows]
    if len(set(lines)) == len(lines):
        sheet = replace(sheet, rows={lines[k - 1]: row for k, row in sheet.rows.items()})
    if "'" in around:
        cells = [row.split() for row in table]
        sheet = make_sheet(origin, zip(*cells, strict=False), sheet.name, " ")
        if len(set(map(len, cells))) > 1:
            raise ValueError(f"{path}, line {line}: the rows of {name} differ in length.")
    remarks = [f"% {c}" for n, c in comments if (n, c) not in header or "'" in around]
    if arithmetic := around.replace("'", "").replace(".*", "*").replace("./", "/").strip():
        remarks.append(f"{name} = {arithmetic}")
        if not re.fullmatch(r"[*/]\s*[-\d.eE^()]+|[-\d.eE^()]+\s*\*", arithmetic):
            raise computed(path, line, around)
    return replace(sheet, remarks=tuple(remarks))
