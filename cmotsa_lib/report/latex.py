"""Text and tables as LaTeX that compiles with the packages that its first line names."""

import math
import re
import unicodedata
from collections.abc import Sequence

MOST_ROWS = 34  # that fit on a page with a caption and notes; a longer table is continued
_NAMES = (
    "α:alpha β:beta γ:gamma δ:delta ε:varepsilon ϵ:epsilon ζ:zeta η:eta θ:theta ι:iota κ:kappa "
    "λ:lambda μ:mu ν:nu ξ:xi π:pi ρ:rho σ:sigma ς:varsigma τ:tau υ:upsilon φ:varphi ϕ:phi χ:chi "
    "ψ:psi ω:omega Γ:Gamma Δ:Delta Θ:Theta Λ:Lambda Ξ:Xi Π:Pi Σ:Sigma Υ:Upsilon Φ:Phi Ψ:Psi "
    "Ω:Omega ≤:le ≥:ge ≈:approx ≠:ne ∞:infty √:surd ∑:sum →:rightarrow ←:leftarrow ∈:in †:dagger"
)
_SYMBOLS = dict(entry.split(":") for entry in _NAMES.split())
_ESCAPES = {
    **{mark: "\\" + mark for mark in "&%$#_{}"},
    **{mark: "{" + mark + "}" for mark in "[]*"},  # harmless after the \\ that ends a row
    **{symbol: rf"\ensuremath{{\{name}}}" for symbol, name in _SYMBOLS.items()},
    **{low: rf"\textsubscript{{{digit}}}" for digit, low in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{high: rf"\textsuperscript{{{digit}}}" for digit, high in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    "\N{MINUS SIGN}": r"\ensuremath{-}",
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
# pdfLaTeX stops at a letter that the document has not set up, so it gets the letter's code.
_LETTER = [
    r"% XeLaTeX and LuaLaTeX print every letter of the font. pdfLaTeX prints a code for some.",
    r"\def\letterorcode#1#2{\ifdefined\Umathchar#1\else"
    r"\ifcsname u8:\detokenize{#1}\endcsname#1\else{[U+#2]}\hspace{0pt plus 1em}\fi\fi}",
]


def latex_text(text: str) -> str:
    return "".join(map(_escaped, unicodedata.normalize("NFC", text)))


def _escaped(letter: str) -> str:
    if letter in _ESCAPES:
        return _ESCAPES[letter]
    if letter.isspace() or unicodedata.category(letter) == "Cc":
        return " "
    if ord(letter) < 256:  # LaTeX knows all of Latin-1
        return letter
    return rf"\letterorcode{{{letter}}}{{{ord(letter):04X}}}"


def label_of(text: str) -> str:
    """Its words, with "IGD+" kept apart from "IGD"."""
    return "-".join(re.findall(r"\w+", text.replace("+", " plus "), re.ASCII))


def latex_table(
    caption: str, label: str, alignment: str, rows: Sequence[list[str]], notes: Sequence[str]
) -> str:
    """The `rows` are escaped already, and the first is the header."""
    header, *body = (" & ".join(row) + r" \\" for row in rows)
    pages = max(math.ceil(len(body) / MOST_ROWS), 1)
    size, lines = math.ceil(len(body) / pages), []
    for page in range(pages):
        title = [rf"\caption{{{latex_text(caption)}}}", rf"\label{{tab:{label}}}"]
        if page:
            title = [rf"\addtocounter{{table}}{{-1}}\caption[]{{{latex_text(caption)}, continued}}"]
        lines += [r"\begin{table}", r"\centering", *title]
        lines += _tabular(alignment, header, body[page * size : (page + 1) * size])
        for note in notes if page == pages - 1 else ():
            lines.append(
                rf"\par\smallskip\parbox{{\linewidth}}{{\footnotesize {latex_text(note)}}}"
            )
        lines.append(r"\end{table}")
    text = "\n".join(lines)
    needs = r"% Needs \usepackage{booktabs,graphicx}"
    needs += "" if text.isascii() else r" \usepackage[T1]{fontenc}"
    return "\n".join([needs, *(_LETTER if r"\letterorcode" in text else []), text]) + "\n"


def _tabular(alignment: str, header: str, body: list[str]) -> list[str]:
    """Shrunk if it is wider than the text."""
    return [
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{{alignment}}}",
        *(r"\toprule", header, r"\midrule", *body, r"\bottomrule"),
        r"\end{tabular}}",
    ]
