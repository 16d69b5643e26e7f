"""Nested lists of words, each of which can say where it stands.

A list knows only the number of its first token. Lines are found for a message, by a second pass.
"""

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import accumulate, islice

from and_or.base.deadline import Deadline
from and_or.base.errors import (
    AndOrError,
    InputError,
    LimitError,
    StrPath,
    UnsupportedError,
    excerpt,
    warn,
)
from and_or.base.text import line_at
from and_or.lifted.conditions import check_depth
from and_or.lifted.expressions import Origin

_COMMENT = re.compile(r";.*")
#: A `?` begins a word wherever it stands, as in `(at?x)`.
_TOKEN = re.compile(r"[()]|\??[^\s()?]+|\?")
#: Characters that are split at a time.
_BATCH = 300_000


class Form(list["str | Form"]):
    """What stands between two parentheses."""

    __slots__ = ("start",)
    start: int

    @property
    def head(self) -> str:
        """The first word in lower case, if there is one."""
        return self[0].lower() if self and isinstance(self[0], str) else ""

    def __repr__(self) -> str:
        words = [item if isinstance(item, str) else f"({item.head} ...)" for item in self[:8]]
        return f"({' '.join(words)} ...)" if len(self) > 8 else f"({' '.join(words)})"


Item = str | Form


class PddlText:
    """A file's top-level forms, and the errors that point into it."""

    def __init__(self, text: str, file: StrPath, deadline: Deadline) -> None:
        self.file, self.deadline = file, deadline
        self._text = _COMMENT.sub("", text)
        self.forms = self._parse()

    def _parse(self) -> Form:
        current = top = Form()
        top.start = 0
        stack: list[Form] = []
        words: dict[str, str] = {}  # one string for all mentions of a word saves much memory
        text, start, number = self._text, 0, -1
        while start < len(text):
            self.deadline.check()
            end = text.find(")", start + _BATCH) + 1 or len(text)
            # The same tokens as _TOKEN finds, several times faster.
            piece = text[start:end].replace("(", " ( ").replace(")", " ) ").replace("?", " ?")
            start, first = end, number + 1
            for number, token in enumerate(piece.split(), first):
                if token == "(":
                    stack.append(current)
                    current = Form()
                    current.start = number
                elif token != ")":
                    current.append(words.setdefault(token, token))
                elif stack:
                    stack[-1].append(current)
                    current = stack.pop()
                else:
                    raise self._unbalanced(top, number)
        if stack:
            raise self._unclosed([*stack[1:], current])
        return top

    def _unbalanced(self, top: Form, number: int) -> AndOrError:
        # An early `)` lets the sections after it fall out of the `define`.
        stray = next((f for f in top[1:] if isinstance(f, Form) and f.head.startswith(":")), None)
        if stray is not None:
            return self.error(stray, "a `)` too many comes before this section", "remove it")
        top.start = number
        return self.error(top, "this `)` closes nothing", "remove it, or add the missing `(`")

    def _unclosed(self, open_forms: list[Form]) -> AndOrError:
        # A missing `)` makes a section swallow those after it.
        for form in open_forms[:2]:
            for part in [form, *(item for item in form if isinstance(item, Form))]:
                inner = (item for item in part if isinstance(item, Form))
                if part.head.startswith(":") and any(f.head.startswith(":") for f in inner):
                    return self.error(part, f"{part!r} is not closed", "add the missing `)`")
        remedy = "add the missing `)`, unless the file was cut short"
        return self.error(open_forms[-1], f"{open_forms[-1]!r} is not closed", remedy)

    def line(self, form: Form, word: Item | None = None) -> int:
        """The line of a form, or of a word or a form within it."""
        if isinstance(word, Form):
            form, word = word, None
        tokens = islice(_TOKEN.finditer(self._text), form.start, None)
        found = first = next(tokens, None)
        if word is not None:
            found = next((t for t in tokens if t[0] in (word, f"-{word}")), first)
        return line_at(self._text, found.start()) if found else 1

    @cached_property
    def _tokens_to_line(self) -> list[int]:
        return list(accumulate(len(_TOKEN.findall(line)) for line in self._text.split("\n")))

    def origin(self, form: Form) -> Origin:
        """For the model to keep. Unlike `line`, it is quick when asked of many forms."""
        return Origin(str(self.file), bisect_right(self._tokens_to_line, form.start) + 1)

    def error(self, form: Form, cause: str, remedy: str = "", at: Item | None = None) -> AndOrError:
        remedy = (isinstance(at, str) and stray_remedy(at)) or remedy
        return InputError(cause, remedy, file=self.file, line=self.line(form, at))

    def unsupported(
        self, form: Form, what: str, remedy: str = "", at: Item | None = None
    ) -> AndOrError:
        cause = f"{what} are not supported"
        return UnsupportedError(cause, remedy, file=self.file, line=self.line(form, at))

    def warn(self, form: Form, text: str, at: Item | None = None) -> None:
        warn(text, self.file, self.line(form, at))

    def form(self, item: Item, owner: Form, what: str) -> Form:
        if isinstance(item, str):
            cause = f"expected {what}, found {excerpt(item)}"
            raise self.error(owner, cause, "check the parentheses", item)
        return item

    def expect(self, form: Form, shape: str, length: int | None = None) -> None:
        if len(form) != (length or len(shape.split())):
            raise self.error(form, f"{form!r} is malformed", f"write {shape}")

    def check_untimed(self, form: Form) -> None:
        if time := time_of(form):
            remedy = "use it once around each condition and effect of a :durative-action"
            raise self.error(form, f"`{time}` cannot stand here", remedy)

    def check_depth(self, form: Form, depth: int) -> None:
        try:
            if depth > 1:  # which spares nearly all conditions the look at the environment
                check_depth(depth)
        except LimitError as error:
            raise error.at(self.file, self.line(form)) from None

    def name(self, form: Form, position: int, what: str) -> str:
        item = form[position] if position < len(form) else None
        if not isinstance(item, str) or not is_name(item):
            found = "nothing" if item is None else excerpt(item)
            raise self.error(form, f"expected the name of {what}, found {found}", at=item)
        return item

    def conjoined(self, item: Item, owner: Form, what: str) -> Iterator[Form]:
        """The parts of `()`, `(and ...)` nested at will, or a single form."""
        stack = [(item, owner)]
        while stack:
            form = self.form(*stack.pop(), what)
            if form.head == "and":
                stack += [(part, form) for part in form[:0:-1]]
            elif form:
                yield form

    def typed(self, items: Sequence[Item], owner: Form) -> list[tuple[str, tuple[str, ...]]]:
        """Each word of `a b - t c - (either u v) d`, with its types as written."""
        found: list[tuple[str, tuple[str, ...]]] = []
        waiting: list[str] = []
        words = _dashes_apart(items)
        for item in words:
            if isinstance(item, Form):
                raise self.error(item, f"expected a name, found {item!r}", "check the parentheses")
            if item != "-":
                waiting.append(item)
                continue
            kind = next(words, None)
            if isinstance(kind, Form) and kind.head == "either" and len(kind) > 1:
                kinds = tuple(self.name(kind, i, "a type") for i in range(1, len(kind)))
            elif isinstance(kind, str) and is_name(kind):
                kinds = (kind,)
            else:
                at = kind or (waiting[-1] if waiting else None)
                raise self.error(owner, "a type must follow `-`", "write `name - type`", at)
            found += [(word, kinds) for word in waiting]
            waiting.clear()
        return found + [(word, ()) for word in waiting]


def time_of(form: Form) -> str:
    """``at start``, ``over all`` or ``at end``, unless this is a fact that begins so."""
    if len(form) < 3 or not isinstance(form[1], str) or not isinstance(form[2], Form):
        return ""
    words = f"{form.head} {form[1].lower()}"
    return words if words in ("at start", "over all", "at end") else ""


def is_name(word: str) -> bool:
    return word[0] not in "?:-" and word.isprintable()


def stray_remedy(word: str) -> str:
    """What to do about a word that looks like the mark of another language or of a typesetter."""
    first = word[0]
    if first.isalnum() or first in "?:-":
        return ""
    if word.startswith(("//", "/*", "*/")) or (first in "#%" and not word[1:2].isdigit()):
        return "a comment begins with `;`"
    character = f"U+{ord(first):04X}, {unicodedata.name(first, 'without a name').lower()}"
    if unicodedata.category(first) == "Pd" or first == "\N{MINUS SIGN}":
        return f"write a plain `-` for this dash ({character})"
    if any(map(str.isalnum, word)) or unicodedata.category(first) == "So":
        return ""
    return "remove it" if first.isascii() else f"remove it ({character})"


def _dashes_apart(items: Sequence[Item]) -> Iterator[Item]:
    """People also write `?p -person` and `?p- person`."""
    for item, following in zip(items, [*items[1:], "?"], strict=False):
        if isinstance(item, Form) or item == "-":
            yield item
        elif item[0] == "-":
            yield from ("-", item[1:])
        elif item[0] == "?" and item[-1] == "-" and following[:1] not in ("?", "-"):
            yield from (item[:-1], "-")
        else:
            yield item
