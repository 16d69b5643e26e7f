"""The sections of a `define`, which may come in any order."""

from collections.abc import Collection

from and_or.base.errors import listing, suggestion

from .syntax import Form, PddlText

_REFUSED = {
    ":durative-method": "durative methods",
    ":process": "processes",
    ":event": "events",
    ":constraints": "trajectory constraints",
    ":axiom": "PDDL 1.2 axioms",
    **dict.fromkeys([":sensor", ":sensing-action", ":sense", ":observation"], "sensing actions"),
    ":tihtn": "networks with task insertion",
    ":extends": "domains that extend others",
    ":timeless": "PDDL 1.2 timeless facts",
}


def read_sections(source: PddlText, define: Form, keys: Collection[str]) -> dict[str, list[Form]]:
    sections: dict[str, list[Form]] = {key: [] for key in keys}
    for item in define[2:]:
        form = source.form(item, define, "a section such as (:init ...)")
        if form.head in sections:
            sections[form.head].append(form)
        elif form.head == ":constraints" and not any(
            part for inner in form[1:] for part in source.conjoined(inner, form, "a constraint")
        ):
            continue
        elif form.head in _REFUSED:
            raise source.unsupported(form, _REFUSED[form.head])
        elif form.head.startswith(":"):
            remedy = suggestion(form.head, keys, f"the sections are {listing(keys, 12)}")
            raise source.error(form, f"there is no section {form[0]!r} here", remedy)
        else:
            cause = f"{form!r} stands outside every section"
            raise source.error(form, cause, "look for a `)` too many before it")
    return sections


def only(source: PddlText, forms: list[Form]) -> Form | None:
    """A section that may be given once."""
    if len(forms) > 1:
        raise source.error(forms[1], f"{forms[1].head} is given twice", "keep one")
    return forms[0] if forms else None
