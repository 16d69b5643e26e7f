"""One file for each of our readers, with a function that reads it into something comparable."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from and_or.compare import load_experiment, load_runs
from and_or.online import TaskManager
from and_or.streams import load_streams
from and_or.translators import (
    Journal,
    load,
    load_cell,
    load_model,
    load_motion_plan,
    load_plan,
    load_product,
    load_scene,
    load_schedule,
)
from samples import errand, tea

STORED, SAMPLES = (Path(__file__).parents[1] / name for name in ("stored", "samples"))


class Reader(NamedTuple):
    file: Path
    read: Any
    #: A name in the file that may be changed to any other.
    name: str | None = None


def _journal(path):
    cell = load_cell(STORED / "cell-1.yaml")
    with Journal(path, cell, read_only=True) as journal:
        return [message.text for message in TaskManager(cell, journal=journal).start()]


def _hddl(path):
    return load_model(path, STORED / "tea-1-hddl/problem.hddl")


def _timed_plan(path):
    return load_plan(load_model(STORED / "robots-1"), path)


def _script(path):
    return replace(load_model(STORED / "rover-1/domain.pddl", path), name="")


def _schedule(path):
    return load_schedule(load_cell(STORED / "product-1.yaml"), path)


def _streams(path):
    return load_streams(path, dict.fromkeys(["effort", "place", "check"], print))


READERS = {
    reader.file.name: reader
    for reader in [
        Reader(STORED / "tea-1.yaml", load, "water"),
        Reader(STORED / "tea-1.json", load, "water"),
        Reader(STORED / "tea-1.graphml", load, "water"),
        Reader(STORED / "bike-1.txt", load, "stand"),
        Reader(STORED / "tea-1.xml", load, "kettle"),
        Reader(SAMPLES / "door.xml", load, "kitchen"),
        Reader(STORED / "cell-1.yaml", load_cell, "grasped"),
        Reader(STORED / "product-1.yaml", load_product, "seat"),
        Reader(STORED / "actions-1.yaml", load_cell, "onion"),
        Reader(STORED / "scene-1.yaml", load_scene, "table"),
        Reader(STORED / "motion-plan-1.json", load_motion_plan, "cup"),
        Reader(STORED / "schedule-1.json", _schedule),
        Reader(STORED / "product-1-temporal.plan", _schedule),
        Reader(
            STORED / "experiment-1.yaml", lambda path: load_experiment(path).planners[:2], "symk"
        ),
        Reader(STORED / "results-1.jsonl", load_runs, "pyperplan"),
        Reader(STORED / "journal-1.jsonl", _journal),
        Reader(STORED / "tea-1.plan", lambda path: load_plan(tea(), path)),
        Reader(STORED / "tea-1-any-order.plan", lambda path: load_plan(tea(), path)),
        Reader(STORED / "tea-1-hddl.plan", lambda path: load_plan(tea(), path)),
        Reader(STORED / "errand-1-classical.plan", lambda path: load_plan(errand(), path)),
        Reader(STORED / "robots-1-optic.plan", _timed_plan),
        Reader(STORED / "tea-1-hddl/domain.hddl", _hddl, "kettle"),
        Reader(SAMPLES / "lamp.pddl", load_model, "desk"),
        Reader(SAMPLES / "ferry.pddl", load_model, "crate"),
        Reader(STORED / "rover-1/commands.txt", _script, "ridge"),
        Reader(SAMPLES / "stream.pddl", _streams, "item"),
        Reader(SAMPLES / "cafe.ddl", load_cell, "Ann"),
        Reader(SAMPLES / "tree.json", load, "Fetch"),
        Reader(SAMPLES / "table.xml", load_product),
    ]
}
