"""What a header or a title says about its numbers: a factor, and a unit of measure."""

import re
import unicodedata
from typing import NamedTuple

from ....checks import ascii_number
from ..common.vocabulary import (
    FACTOR_WORDS,
    MASS,
    MONEY,
    NO_MULTIPLIER,
    PER_UNIT,
    POWERS,
    POWERS_IN_FULL,
    SAME_AMOUNT,
    UNIT_LIKE,
    UNIT_WORDS,
)
from ..formats.numbers import is_numeric

IN_MW = {"W": 1e-6, "kW": 1e-3, "MW": 1.0, "GW": 1e3}
# "15 min", "PT15M", "half-hourly", "3-hourly" or "hourly".
LENGTH = re.compile(
    r"(?<![\d:.])(?P<minutes>\d+)[\s_-]*min(?:ute)?s?(?![a-km-z])|\bPT(?P<iso>\d+)M\b"
    r"|(?P<hours>half|quarter|\d+(?=[\s-]*hourly))[\s_-]*hour(?:ly|s)?|\bhourly",
    re.IGNORECASE,
)
_TEN = r"10\s*(?:\^|\*\*)\s*[({]?\s*[-+]?\d+(?:\s*[)}](?<=\d[)}]))?"
_SIZE = rf"(?:(?:\d+\.?\d*\s*[x*]\s*)?{_TEN}|\d+\.?\d*e[-+]?\d+|\d*\.?\d+)"
_FACTOR = re.compile(
    rf"(?P<by>(?:multipl\w+|scaled|divided?)\s+(?:\w+\s+){{0,3}}?by|factor(?:\s+of)?|times|[/÷*]|(?<![a-z])x"
    rf"|(?<=[a-z])x(?=\s*10(?:\^|-|0)))?\s*(?<![\d.])(?P<size>10-\d\d?(?![-\d])|{_SIZE}|(?<![a-z\d])e-\d+)"
    rf"(?P<then>\s*(?:\.?\*(?!\*)|x(?![a-z])))?|\b(?P<word>{'|'.join(FACTOR_WORDS)})(?P<th>th)?s?\b|(?<!\d)'000s?",
    re.I,
)


class Factor(NamedTuple):
    """`certain` is false for the likes of "c x 10^3", which papers use for both 1000 and 1/1000."""

    value: float
    text: str
    certain: bool


class Measure(NamedTuple):
    """An amount for each power to the `degree`, and for each `time`: "$/MW2h" is ($, MW, 2, h)."""

    text: str = ""
    amount: str = ""
    kind: str = ""  # money, mass, angle, ratio or power; empty if it is none of these
    power: str = ""
    degree: int = 0
    time: str = ""
    energy: bool = False  # MWh: a power only once the length of its period is known

    @property
    def currency(self) -> str:
        """The amount, in one spelling."""
        word = re.sub(r"(of)?_?(co2(eq?)?|nox|so[2x])$", "", self.amount.lower()).rstrip("s.")
        return SAME_AMOUNT.get(word, word)


def plain(text: str) -> str:
    """With raised digits after a caret, and one sign each for minus and times."""
    if not text.isascii():
        text = re.sub(r"(?<![⁻⁺⁰¹²³⁴-⁹])(?=[⁻⁺⁰¹²³⁴-⁹])", "^", text).replace("’", "'")
        text = re.sub("[\u2212\u2010-\u2014]", "-", unicodedata.normalize("NFKC", text))
    return re.sub(r"\\times|\\cdot|[×✕]|[·⋅](?=\s*10)", "*", text)


def find_factors(text: str) -> tuple[list[Factor], str]:
    """The factors that `text` states, and the rest of it."""
    factors = []

    def take(found: re.Match[str]) -> str:
        if not _is_a_factor(found):
            return found[0]
        factors.append(_read_factor(found))
        return " "

    return factors, _FACTOR.sub(take, plain(text[:2000]))


def _is_a_factor(found: re.Match[str]) -> bool:
    """Whether this number scales others, and is not a value, a date or a time."""
    by, size = (found["by"] or "").lower(), found["size"]
    before, after = found.string[: found.start()], found.string[found.end() :]
    last_word = "".join(before.split()[-1:])
    if found["word"] and is_numeric(last_word):  # "50 thousand homes"
        return False
    if by.startswith("factor") and NO_MULTIPLIER.fullmatch(last_word):  # "power factor 0.9"
        return False
    if not size:
        return True
    is_a_power = bool(re.search(r"\^|\*\*|^1(\.0*)?e|^e", size, re.I))
    if by in ("/", "x", "*") and re.search(r"\d\s*$", before) and not is_a_power:
        return False  # a date, or a size such as 10 x 10
    if re.match(r"\s*min", after) or (found["then"] and re.match(r"\s*\d", after)):
        return False  # a time, as in MW/10min, or a product
    return _is_written_as_a_factor(found, by, is_a_power)


def _is_written_as_a_factor(found: re.Match[str], by: str, is_a_power: bool) -> bool:
    """As a power of ten, with a word or a sign that says so, or as a round number in brackets."""
    size, before, after = found["size"], found.string[: found.start()], found.string[found.end() :]
    is_round = re.fullmatch(r"10+|0?\.0*1|10-\d+", size)
    in_bracket = before.rstrip()[-1:] in ("(", "[") or re.search(r"\bin\s*$", before)
    opens = in_bracket or before.rstrip()[-1:] in ("", "=", ":")  # not so in "Table 3*"
    if is_a_power and (size[0] not in "eE" or opens or by):
        return True
    if (found["then"] and (opens or is_round)) or by not in ("", "/", "x") or (by and is_round):
        return True
    is_a_base = re.match(r"\s*[km](va|w)\b", after, re.I)
    return bool(is_round and size != "10" and in_bracket and not is_a_base)


def _read_factor(found: re.Match[str]) -> Factor:
    if not found["size"]:
        value = FACTOR_WORDS[(found["word"] or "thousand").lower()]
        return Factor(1 / value if found["th"] else value, found[0], True)
    digits = re.sub(r"[\s(){}]", "", found["size"].lower()).replace("**", "^")
    value = float(re.sub(r"^(10\^|10(?=-)|e)", "1e", ascii_number(digits)))
    if not 1e-100 < value < 1e100:
        raise ValueError(f"the factor in {found.string[:80]!r} is not a usable number.")
    dividing, after = (
        (found["by"] or "").lower()[:1] in ("/", "÷", "d"),
        found.string[found.end() :],
    )
    # "x 10^3 $/h" and "B = 1e3 *" are plain; "multiplied by" tells of the past or the future.
    leads = found["then"] or parse_measure(re.split(r"[)\],]", after)[0]).kind
    certain = bool(leads) or (value > 1 if dividing else value <= 1)
    return Factor(1 / value if dividing else value, found[0].strip(), certain)


def parse_measure(text: str) -> Measure:
    """A unit of measure such as "$/MW²h", "kg h-1" or "MW/min"; its kind is empty if it is none."""
    stated = re.sub(r"^in\s+", "", text.strip(" ,;:_"))
    stated = POWERS_IN_FULL.get(stated.lower().removesuffix("s"), stated)
    flat = re.sub(
        r"(?:^|\s+)per\s+",
        "/",
        PER_UNIT.sub("pu", re.sub(r"(?i)pu(?=\^?\d?h)", "pu ", plain(stated))),
    )
    flat = re.sub(r"[\s*·⋅]*([A-Za-z]+)\s*\^?-(\d)", r"/\1\2", flat)
    amount, _, below = re.sub(r"[\s()^{}*·⋅]|(?<=[a-zA-Z\d])[-.](?=[hH])", "", flat).partition("/")
    found = re.fullmatch(
        r"(?:(h|hr)/?(?=[kmg]w|pu))?(?:([kmg]?w|pu)(\d)?)?/?"
        r"(?:(h|hrs?|hours?|\d*min(?:ute)?s?|s|day|d|y|yr|year|a)(\d)?)?",
        below.lower(),
    )
    if not found or not stated:
        return Measure(stated)
    power, time = POWERS.get(found[2] or "", ""), found[4] or found[1] or ""
    degree = int(found[3] or found[5] or 1) if power else 0
    time = "h" if time.startswith("h") else re.sub(r"(?<=min).+|(?<=yea)r", "", time)
    if energy := re.fullmatch(r"([kmg]?w|pu)(e|el|ac|h)?", amount.lower()):
        if power:
            return Measure(stated)
        return Measure(stated, "", "power", POWERS[energy[1]], 0, time, energy[2] == "h")
    kinds = {
        "money": MONEY.fullmatch(amount),
        "mass": MASS.fullmatch(amount) and (below or len(amount) > 1),
        "angle": re.fullmatch("rad(ians?)?|deg(rees?)?|°", amount.lower()),
        "ratio": amount in ("", "1") and power,
    }
    kind = next((name for name, fits in kinds.items() if fits), "other" if below else "")
    return Measure(stated, amount, kind, power, degree, time)


def stated_hours(text: str) -> float | None:
    """The length of period that a header or a title names: "15 min", "half-hourly", "PT15M"."""
    for found in LENGTH.finditer(text):
        if minutes := found["minutes"] or found["iso"]:
            return int(minutes) / 60
        if hours := found["hours"]:
            return {"half": 0.5, "quarter": 0.25}.get(hours.lower()) or float(hours)
    return None


def without_values(text: str) -> str:
    """In "900 MW" or "3.5 $/MMBtu" the unit is that number's, and not a column's."""

    def blank(found: re.Match[str]) -> str:
        unit = found[1].rstrip(".")
        has_a_unit = parse_measure(unit).kind or UNIT_LIKE.fullmatch(unit) or unit[0] in "/$€£"
        return " " if has_a_unit else found[0]

    number = r"(?<![/\w^.-])(?<!able )(?<!in )[$€£]?\d[\d.,]*+"  # "in 2024 $" tells a unit
    return re.sub(rf"{number}[ -]?([^\s\d,;:()\[\]][^\s,;:()\[\]]*)", blank, text)


def looks_like_a_unit(text: str) -> bool:
    """Whether a bracket may change what its column's numbers are worth."""
    if re.fullmatch(r"10+ ?[kMG]W\w*", text):  # in hundreds of MW
        return True
    rest = without_values(text)
    is_a_rate = re.search(r"[$€£¥₹]\s*(?:/|per\b)", rest)
    has_a_unit = any(map(UNIT_LIKE.fullmatch, rest.split())) or UNIT_WORDS.search(rest)
    return bool(is_a_rate or has_a_unit or parse_measure(rest).kind)
