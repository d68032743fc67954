"""Find the known name to suggest for an unknown one, in "did you mean" hints.

A suggestion must mean the same as what was typed. The most similar name often does not: `x_min` is
nearest to `x_max`, and taking it would give another valid problem without a word.
"""

import re
from collections.abc import Collection
from difflib import SequenceMatcher

_LONGEST_SYMBOL = 3
"""In a word this short, such as `x`, `dt` or `max`, another letter gives another meaning."""
_MIN_SIMILARITY = 0.75
_MIN_SIMILARITY_RUN_TOGETHER = 0.85
_SYNONYMS = {
    "length": ("period", "domain_length"),
    "t_final": ("t_max", "t_end", "final_time", "end_time"),
    "nu": ("viscosity", "diffusivity", "\N{GREEK SMALL LETTER NU}"),
    "initial": ("u0", "initial_condition"),
    "boundary": ("bc", "boundary_condition"),
    "layers": ("n_layers", "num_layers", "reps"),
    "backward-euler": ("implicit-euler",),
    "forward-euler": ("explicit-euler",),
    "burgers": ("viscous-burgers",),
    "inversion": ("invert", "inverse"),
}
"""For some known names, other words for the same thing."""


def bare(name: object) -> str:
    """Return a name in lower case, without `-`, `_` and white space."""
    return re.sub(r"[-_\s]", "", str(name)).lower()


_NAME_FOR = {bare(word): name for name, words in _SYNONYMS.items() for word in words}


def _similarity(first: str, second: str) -> float:
    return SequenceMatcher(None, first, second).ratio()


def _is_mistyped_word(given: str, known: str) -> bool:
    """Whether one word of a name is the known word, apart from a typo."""
    if min(len(given), len(known)) <= _LONGEST_SYMBOL:
        return sorted(given) == sorted(known)
    return _similarity(given, known) >= _MIN_SIMILARITY


def _is_mistyped(given: str, known: str) -> bool:
    """Whether a name is the known one with a typo, rather than a related name."""
    typed, meant = bare(given), bare(known)
    # Relatives differ in their first letter (ftol, gtol), a number (sim20) or a suffix (adamw).
    if typed[:1] != meant[:1] or re.findall(r"\d+", typed) != re.findall(r"\d+", meant):
        return False
    if typed.startswith(meant):
        return len(meant) > _LONGEST_SYMBOL and typed.removeprefix(meant) in ("s", meant[-1])
    words, known_words = (re.split(r"[-_\s]+", name.lower()) for name in (given, known))
    if len(words) != len(known_words):
        return _similarity(typed, meant) >= _MIN_SIMILARITY_RUN_TOGETHER
    return all(map(_is_mistyped_word, words, known_words))


def meant_name(given: object, known: Collection[str]) -> str | None:
    """Return the known name of which `given` is another spelling, a synonym or a typo, or None."""
    typed = bare(given)
    for name in known:
        if bare(name) == typed or name == _NAME_FOR.get(typed):
            return name
    mistyped = [name for name in known if _is_mistyped(str(given), name)]
    return max(mistyped, key=lambda name: _similarity(typed, bare(name)), default=None)
