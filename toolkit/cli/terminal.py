"""Text for a terminal: wrapped to its width, and in characters that its encoding has."""

import codecs
import re
import shutil
import sys
import textwrap
import unicodedata
from collections.abc import Iterable

_NARROWEST, _WIDEST = 60, 79  # columns: longer lines are hard to follow
_SPELLING = "truegap-spelling"  # the name of the error handler below
_IN_ASCII = {
    "Σ": "sum ",
    "α": "alpha",
    "−": "-",
    "–": "-",
    "·": "*",
    "×": "x",
    "÷": "/",
    "±": "+-",
    "≤": "<=",
    "≥": ">=",
    "⌊": "floor(",
    "⌋": ")",
    "†": "+",
    "…": "...",
    "\N{COMBINING MACRON}": "_mean",
}
# What reads badly across two lines: a quoted command or value, an interval, and a default's label.
_UNBROKEN = re.compile(r"""`[^`]*`|"[^"]*"|'cmd:[^']*'|\[default: |\[[^]]*\]""")
_NO_BREAK = "\N{NO-BREAK SPACE}"


def _in_ascii(character: str) -> str:
    letter = unicodedata.normalize("NFD", character)[0]
    plain = letter if letter.isascii() and letter.isalpha() else character
    return _IN_ASCII.get(character, plain).encode("ascii", "backslashreplace").decode()


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


codecs.register_error(_SPELLING, _spell)


def spell_what_cannot_be_shown() -> None:
    """Have standard output and error write Σ as "sum" where they lack it, in place of crashing."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors=_SPELLING)


def _as_shown(text: str) -> str:
    """The text as standard output will spell it, so that its length is known."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, _SPELLING).decode(encoding)


def paragraph(text: str, indent: int = 0) -> str:
    """The text in lines that fit. Names with hyphens stay whole, so that they can be copied."""
    spelled = _as_shown(" ".join(text.split()))
    joined = _UNBROKEN.sub(lambda found: _NO_BREAK.join(found[0].split(" ")), spelled)
    wrapper = textwrap.TextWrapper(
        max(_NARROWEST, min(shutil.get_terminal_size().columns - 1, _WIDEST)),
        initial_indent=" " * indent,
        subsequent_indent=" " * indent,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return wrapper.fill(joined).replace(_NO_BREAK, " ")


def definitions(rows: Iterable[tuple[str, str]], column: int, indent: int = 2) -> str:
    """Each term, with its meaning from `column` on. A longer term gets a line of its own."""
    lines = []
    for term, meaning in rows:
        head, body = " " * indent + _as_shown(term), paragraph(meaning, column)
        lines.append(head + body[len(head) :] if len(head) + 2 <= column else f"{head}\n{body}")
    return "\n".join(lines)
