"""Turn a formula as it is printed, or typed for another program, into Python's plain syntax."""

import re
import unicodedata
from collections.abc import Callable

EQUALS = re.compile(r"(?<![<>=!])=(?!=)")
"""The sign between the two sides of an equation, and no part of a comparison."""
_GREEK = re.compile(r"[\u0391-\u03a9\u03b1-\u03c9\u03d1\u03d5\u03f1\u03f5\N{MICRO SIGN}]")
_SYMBOLS = {
    "^": "**",
    "\N{MINUS SIGN}": "-",
    "\N{EN DASH}": "-",
    "\N{MIDDLE DOT}": "*",
    "\N{DOT OPERATOR}": "*",
    "\N{MULTIPLICATION SIGN}": "*",
    "\N{LESS-THAN OR EQUAL TO}": "<=",
    "\N{GREATER-THAN OR EQUAL TO}": ">=",
}
_QUOTIENT_RATE = r"(?<!\w)[d∂](?P<field>[^\W_]+)\s*/\s*[d∂]t\b"
_RATE = re.compile(
    rf"\b([^\W_]+)_t\b|{_QUOTIENT_RATE}|\b(?:d_)?dt\(\s*(\w+)|\bdiff\(\s*(\w+),\s*t\b"
)


def _letter_name(letter: re.Match[str]) -> str:
    name = unicodedata.name(unicodedata.normalize("NFKC", letter[0])).split()[-1]
    return name.title() if letter[0].isupper() else name.lower()


def in_latin(name: str) -> str:
    """A name with each Greek letter spelled out: as nu, as Omega, or as Unicode's lamda."""
    return name if name.isascii() else _GREEK.sub(_letter_name, name)


_RULES: dict[str, Callable[[re.Match[str]], str]] = {
    r"\s": lambda _: " ",
    r"(?<=[\w)])\.(?=[*/^])": lambda _: "",  # MATLAB's .*, ./ and .^
    r"∇²\s*(?=\()": lambda _: "laplace",
    r"∇²\s*(?P<of>[^\W²³]+)(?!\w|\s*(?:\^|\*\*))": lambda found: f"laplace({found['of']})",
    r"[²³](?![\w.]|\s*(?:\^|\*\*))": lambda found: f"**{unicodedata.digit(found[0])}",
}
_EQUATION_RULES = {_QUOTIENT_RATE: lambda found: f"{found['field']}_t", **_RULES}


def respelled(text: str) -> tuple[str, list[int]]:
    """The text in plain syntax; and the place in `text` of each character, and of the end."""
    rules = _EQUATION_RULES if EQUALS.search(text) else _RULES
    pieces = [_SYMBOLS.get(letter, letter) for letter in text]
    for pattern, replacement in rules.items():
        for found in re.finditer(pattern, text):
            if pieces[found.start()]:  # or else an earlier rule has taken this part
                pieces[found.start() : found.end()] = [
                    replacement(found),
                    *[""] * (len(found[0]) - 1),
                ]
    pieces = [in_latin(piece) for piece in pieces]
    origins = [place for place, piece in enumerate(pieces) for _ in piece]
    return "".join(pieces), [*origins, len(text)]


def names_in(text: str) -> set[str]:
    """The names that a formula mentions, in Latin letters, whether or not it can be read."""
    return set(re.findall(r"(?<![\w.])[A-Za-z]\w*", in_latin(text), re.ASCII))


def rates_in(text: str) -> list[str]:
    """The fields whose time derivative a whole equation holds, whether or not it can be read."""
    return ["".join(names) for names in _RATE.findall(text)] if EQUALS.search(text) else []
