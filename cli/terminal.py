"""What a person types to `andor run`, as events."""

import shlex
from typing import Any

from and_or import InputError
from and_or.base.costs import spelled
from and_or.base.errors import suggestion
from and_or.base.names import keyword
from and_or.online import TaskManager
from and_or.online.manager import context_of
from and_or.online.reports import BRANCHES

HELP = """\
  Enter, or done [N]                    the oldest request, or number N, is done
  fail [N | ARC]                        it has failed; or an arc is ruled out
  did ACTION [OBJECT...] [by AGENT]     a person did this instead
  identify OBJECT [N]                   the unknown object, or number N, is this one
  met NODE, solved ARC                  a whole step is done
  repeat, skip, retry, restart          branch; `branch NAME` takes one of the cell's own
  part [NAME], end                      another part has come; no more will
  resume                                go on after an unexpected action
  status                                the requests, and each step with the cost through it
  quit                                  leave; with --journal, the run can go on later
  {"event": ...}                        any event, as JSON"""

_ALONE = ("end", "resume", "status")
_NAMING = {"met": "node", "solved": "arc", "branch": "name", "part": "name", "fail": "arc"}


def event_of(line: str, manager: TaskManager) -> dict[str, Any]:
    if line.startswith("<"):  # arrow keys and the like
        raise InputError("that was not text", "`help` lists what you can type")
    try:
        word, *rest = shlex.split(line) or ["done"]
    except ValueError as error:
        raise InputError(str(error).lower(), "quote names that hold blanks or quotes") from None
    known = ["done", "did", "identify", "help", "quit", *_ALONE, *_NAMING, *BRANCHES]
    action_names = context_of(manager).index.action_names
    if word not in action_names:
        word = keyword(word, known)
    if word.isdecimal() and not rest:
        word, rest = "done", [word]
    kind, name = "failed" if word == "fail" else word, " ".join(rest)
    if word in ("done", "fail") and (not rest or (name.isdecimal() and len(name) < 18)):
        if not (rest or manager.requests):
            raise InputError("no request is open", manager.reason or "see `status`")
        request = int(name) if rest else min(r.id or 0 for r in manager.requests)
        return {"event": kind, "id": request}
    if word in ("did", "done") and rest:
        agent = rest[-1] if rest[1:-1][-1:] == ["by"] else None
        args = rest[1:-2] if agent else rest[1:]
        return {"event": "done", "action": rest[0], "args": args or None, "agent": agent}
    if word == "identify":
        numbered = len(rest) > 1 and rest[-1].isdecimal() and len(rest[-1]) < 18
        number = int(rest.pop()) if numbered else None
        return {"event": word, "object": " ".join(rest) or None, "number": number}
    if word in BRANCHES:
        return {"event": "branch", "name": word, "graph": name or None}
    if word in _NAMING:
        return {"event": kind, _NAMING[word]: name or None}
    if word in _ALONE and not rest:
        return {"event": word}
    if word in action_names:
        raise InputError(f"{word!r} is an action", f"if you did it, type `did {line}`")
    remedy = suggestion(word, set(known) - {word}, "`help` lists what you can type")
    raise InputError(f"{line!r} is not understood", remedy)


def table_text(manager: TaskManager) -> str:
    """The action-state table."""
    offers = manager.offers()
    rows = [
        (f"{graph}: {offer}" if len(offers) > 1 else str(offer), offer)
        for graph, own in offers.items()
        for offer in own
    ]
    width, lines = max((len(text) for text, _ in rows), default=0), []
    for text, offer in rows:
        actions = ", ".join(action.name for action in offer.actions)
        cost = "?" if offer.cost is None else spelled(offer.cost)
        lines.append(f"{cost:>8}  {text:<{width}}  {actions}".rstrip())
    return "\n".join(lines) or "  no step can be worked on"
