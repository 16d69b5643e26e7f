"""Every reader gives the clean file's result for the ways in which people save it."""

import json
import re
import subprocess
import sys
import warnings

import pytest

from and_or import AndOrWarning, InputError, UnsupportedError
from readers import READERS, SAMPLES, STORED

FORMS = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16, big end first": lambda text: f"\ufeff{text}".encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "trailing spaces": lambda text: text.replace("\n", " \t \n").encode(),
    "no-break spaces": lambda text: text.replace(" ", "\u00a0").encode(),
    "no final newline": lambda text: text.rstrip().encode(),
    "blank lines at the end": lambda text: f"{text}\n\n".encode(),
}
each_reader = pytest.mark.parametrize("reader", READERS.values(), ids=READERS)


def read(reader, data, folder):
    """From a path with spaces and accents, and a suffix in upper case."""
    path = folder / "my é files" / (reader.file.stem + reader.file.suffix.upper())
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(data)
    return reader.read(path)


@each_reader
def test_encodings_and_white_space(reader, tmp_path):
    text, clean = reader.file.read_text(), reader.read(reader.file)
    for form, saved in FORMS.items():
        assert read(reader, saved(text), tmp_path) == clean, form
    tabbed = re.sub(r"^(  )+", lambda found: "\t" * (len(found[0]) // 2), text, flags=re.M)
    if reader.file.suffix == ".yaml":
        with pytest.raises(InputError, match="use spaces, not tabs"):
            read(reader, tabbed.encode(), tmp_path)
    else:
        assert read(reader, tabbed.encode(), tmp_path) == clean


@pytest.mark.parametrize("name", [name for name, reader in READERS.items() if reader.name])
def test_names_in_other_scripts_and_code_pages(name, tmp_path):
    reader = READERS[name]
    text, clean = reader.file.read_text(), reader.read(reader.file)
    for other in "чай", "水", "théière":
        renamed = text.replace(reader.name, other)
        found = read(reader, renamed.encode(), tmp_path)
        assert clean != found == read(reader, renamed.encode("utf-16"), tmp_path)
    with pytest.warns(AndOrWarning, match="Windows-1252"):
        assert read(reader, renamed.encode("cp1252"), tmp_path) == found


@pytest.mark.parametrize("name", [name for name in READERS if name.endswith((".yaml", "-1.json"))])
def test_no_key_is_ignored(name, tmp_path):
    """Each key in turn is misspelt, and then the first is repeated."""
    reader = READERS[name]
    text, clean = reader.file.read_text(), reader.read(reader.file)
    keys = {found[1]: found for found in re.finditer(r'(\w+)"?: ', text.replace(":\n", ": \n"))}
    for key, found in keys.items():
        spaced = found.string
        changed = spaced[: found.end(1)] + key[-1] + spaced[found.end(1) :]
        try:
            with warnings.catch_warnings(action="ignore"):
                assert read(reader, changed.encode(), tmp_path) != clean, key
        except InputError as error:
            assert error.line, key
    line = re.search(r".*format.*\n", text)[0]
    with pytest.raises(InputError, match="'format' is declared twice"):
        read(reader, text.replace(line, 2 * line, 1).encode(), tmp_path)


@pytest.mark.parametrize(
    "name",
    [
        n
        for n, r in READERS.items()
        if "and-or-" in r.file.read_text() or "andor" in r.file.read_text()
    ],
)
def test_a_newer_version_is_refused(name, tmp_path):
    reader = READERS[name]
    text, count = re.subn(r'(version"?:? |andor |"d1">)1', r"\g<1>2", reader.file.read_text())
    assert count
    with pytest.raises(UnsupportedError, match="version 2"):
        read(reader, text.encode(), tmp_path)


def test_events_through_a_pipe(tmp_path):
    def run(data):
        command = [sys.executable, "-m", "and_or.cli", "run", STORED / "cell-1.yaml", "--json"]
        return json.loads(
            subprocess.run(command, input=data, cwd=tmp_path, capture_output=True).stdout
        )["messages"]

    text = (SAMPLES / "events.jsonl").read_text().replace("part9", "pièce")
    clean = run(text.encode())
    assert clean[-1]["type"] == "status"
    for form in "utf-16", "cr", "utf-8 with a mark", "no-break spaces":
        assert run(FORMS[form](text)) == clean, form
