"""`andor convert`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import click

from and_or import Graph, InputError, translators
from and_or.base.errors import warn
from and_or.base.output import write_files
from and_or.binding.front import is_cell
from and_or.translators import save
from and_or.translators.files import read_any, with_objects
from and_or.translators.formats import writer_for, writers
from and_or.translators.syntax.source import Source

from .options import (
    choice,
    given,
    is_scene,
    model_options,
    note_scale,
    one_cell,
    pddl_options,
    scene_errors,
    temporal_option,
)

if TYPE_CHECKING:
    from and_or.cells.model import Cell
    from and_or.lifted import Domain, Problem

_EXPORTS = {
    "pddl": ("encoding", "detail", "strips", "bound", "temporal"),
    "hddl": ("encoding", "detail", "strips"),
}
_FORMATS = [*_EXPORTS, *writers(), "ros"]


@click.command()
@model_options
@click.option(
    "--to",
    "format",
    type=choice(_FORMATS),
    help="The format to write. By default, the one that the suffix of PATH names.",
)
@click.option(
    "-o", "--output", required=True, metavar="PATH", help="A file; for PDDL or HDDL, a folder."
)
@click.option(
    "--journal", metavar="FILE", help="Write only what remains of the run in this journal."
)
@click.option("--plan", metavar="FILE", help="With a scene and --to ros: the motion plan to write.")
@pddl_options
@temporal_option
def convert(
    model: tuple[str, ...],
    sharing: str | None,
    actions: str | None,
    format: str | None,
    output: str,
    journal: str | None,
    plan: str | None,
    **options: Any,
) -> None:
    """Write a model as PDDL, as HDDL, as a behaviour tree or as a graph."""
    options = given(options)
    for name in options:
        if name not in _EXPORTS.get(format or "", ()):
            formats = " or ".join(key for key, names in _EXPORTS.items() if name in names)
            raise click.UsageError(f"--{name} goes with --to {formats}.")
    if format == "ros" or plan is not None:
        if format != "ros" or plan is None or journal or not is_scene(list(map(Source, model))):
            raise click.UsageError("Give a scene, --plan FILE and --to ros together.")
        scene, motions = translators.load_scene(model[0]), translators.load_motion_plan(plan)
        with scene_errors(model[0]):
            translators.save_joint_trajectories(scene, motions, output)
        click.echo(f"wrote {output}")
        return
    if format is None and writer_for(Path(output)) is None:
        raise click.UsageError(f"{output!r} names no format: add --to {', '.join(_FORMATS)}.")
    if "temporal" in options:
        if journal is not None or len(options) > 1:
            raise click.UsageError(
                "--temporal takes no --journal, and no other options of an export."
            )
        translators.to_temporal(one_cell(model, sharing, actions)).write(output)
        click.echo(f"wrote domain.pddl, problem.pddl and names.json in {output}")
        return
    # A problem has no rule, but the graph that is made of it has.
    to_graph = format not in _EXPORTS
    read: Graph | Cell | Problem | Domain
    if journal is not None:
        read, sharing = _remaining(one_cell(model, sharing, actions), journal), None
    else:
        read = read_any(model, None if to_graph else sharing, actions)
    if not (isinstance(read, Graph) or is_cell(read)):
        from and_or import lifted

        if isinstance(read, lifted.Domain):
            _write_domain(read, format, options, model[0], output)
            return
        if to_graph and isinstance(read, lifted.Problem):
            is_tree = (writers().get(format or "") or writer_for(Path(output))) is writers()["bt"]
            read = _grounded(read, model[0], sharing, is_tree)
    if to_graph:
        save(cast("Graph | Cell", read), output, format=format, sharing=sharing)
        click.echo(f"wrote {output}")
        return
    from and_or.translators.export.pddl_export import PddlExport, translation_of

    loaded: Any = read if _has_objects(read) else with_objects(read, model[0])
    to_export = translators.to_pddl if format == "pddl" else translators.to_hddl
    export: PddlExport[Any] = to_export(loaded, **options)
    export.write(output)
    click.echo("wrote {}, {} and {} in {}".format(*translation_of(export).files, output))
    if "strips" in options:
        click.echo("costs are left out: `andor validate` gives the true cost of a plan")
    elif export.scale > 1:
        owner = "graph" if isinstance(loaded, Graph) else "cell" if is_cell(loaded) else "problem"
        click.echo(f"costs in the {str(format).upper()} are the {owner}'s times {export.scale}")
    if export.bound is not None:
        click.echo(f"bounded: it lacks plans with over {export.bound} recursive calls open at once")


def _has_objects(model: object) -> bool:
    if not is_cell(model):
        return False
    from and_or.cells.model import index_of

    return index_of(model).rule.bears


def _remaining(cell: "Cell", journal: str) -> "Graph | Cell":
    from and_or.online.manager import TaskManager, context_of

    manager = TaskManager(cell, journal=translators.Journal(journal, cell, read_only=True))
    manager.start()
    has_objects = context_of(manager).rule.restrictions
    return manager.remaining_cell() if has_objects else manager.remaining()


def _write_domain(
    domain: "Domain", format: str | None, options: dict[str, Any], source: str, output: str
) -> None:
    own = "hddl" if domain.tasks else "pddl"
    if options or format != own:
        cause = f"a domain alone can only be rewritten, with --to {own}"
        raise InputError(cause, "give its problem after it", file=source)
    from and_or.lifted import Problem, TaskNetwork
    from and_or.translators.compilers.names import standard_names
    from and_or.translators.compilers.types import standard_types

    alone = Problem(name="alone", domain=domain, network=TaskNetwork() if domain.tasks else None)
    if standard_types(alone).then(standard_names).problem != alone:
        text = (
            "some tools refuse this domain's names or types; given a problem too, they are mended"
        )
        warn(text, source)
    write_files({Path(output, f"domain.{format}"): translators.format_domain(domain)})
    click.echo(f"wrote domain.{format} in {output}")


def _grounded(
    problem: "Problem", source: str, sharing: str | None, is_tree: bool
) -> "Graph | Cell":
    from and_or.translators.export.legend import original_model

    folder = Path(source) if Path(source).is_dir() else Path(source).parent
    if original := original_model(problem, folder):
        return original
    grounding = translators.to_graph(problem)
    if is_tree:
        from and_or.translators.behaviour.grounded import check_executable

        check_executable(problem, grounding, sharing, source)
    (click.echo if grounding.exact else warn)(grounding.note)
    if grounding.graph.root == problem.name:  # not read back, which undoes the scale
        note_scale(problem)
    if sharing not in (None, grounding.graph.sharing):
        warn(
            f"that holds under {grounding.graph.sharing}, and the graph is written under {sharing}"
        )
    return grounding.graph
