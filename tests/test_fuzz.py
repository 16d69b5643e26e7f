"""Seeded mutations of our own files give a result or a located error: no traceback, and no hang."""

import faulthandler
import json
import os
import re
import warnings
from random import Random

import pytest

from and_or import AndOrError
from and_or.online import TaskManager
from and_or.translators import load_cell
from and_or.translators.plans.syntax import BadStep
from and_or.translators.schedules import InvalidScheduleError
from readers import READERS, SAMPLES, STORED

RUNS = int(os.environ.get("FUZZ_RUNS", 150))
WORDS = [
    *[
        "(",
        ")",
        "[",
        "]",
        "{",
        "}",
        ":",
        ",",
        ";",
        "-",
        "?",
        "$",
        "*",
        "&",
        "!",
        "|",
        ">",
        "<",
        '"',
        "'",
        "#",
        "\\",
        "/",
        ".",
        "=",
        "+",
        "~",
        "%",
        "@",
    ],
    *[
        "0",
        "-1",
        "2",
        "1e999",
        "1e-999",
        "nan",
        ".inf",
        "0.5",
        "null",
        "true",
        "[]",
        "{}",
        "()",
        '""',
        "?x",
        "$x",
        "*a",
        "&a",
        "and",
        "not",
        "either",
    ],
    *["9" * 50, "\n", "\t", "\x00", "é", "\u2028", "٣", "²", "[[[[", "x" * 300, '"\\ud800"'],
]


def mutated(text, random):
    parts = re.findall(r"[\w.-]+|\s+|.", text) if random.random() < 0.75 else text.splitlines(True)
    for _ in range(random.choice([1, 1, 1, 2, 4])):
        places = [n for n, part in enumerate(parts) if not part.isspace()] or [0]
        here, there = random.choice(places), random.choice(places)
        word, other = random.choice(WORDS), parts[there : there + 1]
        own = parts[here : here + 1]
        changes = [[], [word], [word], other, other, own + own, [word, " ", *own], ["[", *own, "]"]]
        parts[here : here + 1] = random.choice(changes)
    text = "".join(parts)
    return text[: random.randrange(len(text) + 1)] if random.random() < 0.05 else text


@pytest.fixture(autouse=True)
def no_hang():
    faulthandler.dump_traceback_later(60 + RUNS / 5, exit=True)
    yield
    faulthandler.cancel_dump_traceback_later()


@pytest.mark.parametrize("name", READERS)
def test_a_reader(name, tmp_path):
    reader, path = READERS[name], tmp_path / name
    text, errors = reader.file.read_text(), 0
    for seed in range(RUNS):
        path.write_text(mutated(text, Random(seed)))
        try:
            with warnings.catch_warnings(action="ignore"):
                reader.read(path)
        except AndOrError as error:
            is_verdict = isinstance(error, BadStep | InvalidScheduleError)  # it may be of the whole
            assert error.file and (error.line or is_verdict), (seed, error)
            errors += 1
        except Exception as error:
            pytest.fail(f"seed {seed}: {error!r}")
    assert errors > RUNS / 10


def test_events():
    cell, text = load_cell(STORED / "cell-1.yaml"), (SAMPLES / "events.jsonl").read_text()
    refused = 0
    for seed in range(RUNS):
        manager = TaskManager(cell)
        manager.start()
        for line in mutated(text, Random(seed)).splitlines():
            try:
                event = json.loads(line)
            except ValueError:
                event = line
            refused += any(message.kind == "refused" for message in manager.handle(event))
    assert refused > RUNS / 10
