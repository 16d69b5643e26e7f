"""`andor example`."""

from pathlib import Path

import click

from and_or import Graph
from and_or.translators import save
from and_or.translators.graphfile.writer import yaml_text

from .printing import print_fields


@click.command()
@click.argument("name", required=False)
@click.option("--size", type=int, metavar="N", help="The number of legs, parts, jobs and so on.")
@click.option("--seed", type=int, default=0, metavar="N", help="The seed of random examples.")
@click.option("-o", "--output", metavar="PATH", help="A .yaml, .json or .txt (Genova) file.")
def example(name: str | None, size: int | None, seed: int, output: str | None) -> None:
    """List the bundled examples, or print or write one."""
    from and_or.domains import catalog
    from and_or.translators.cellfile.writer import cell_text

    if name is None:
        if output is not None or size is not None:
            raise click.UsageError(f"Name an example: {', '.join(catalog.examples())}.")
        print_fields(catalog.examples().items())
        return
    graph = catalog.built(name, size, seed)
    if output is None:
        click.echo(
            yaml_text(graph) if isinstance(graph, Graph) else cell_text(graph, "yaml"), nl=False
        )
    else:
        save(graph, output, format=None if Path(output).suffix else "yaml")
        click.echo(f"wrote {output}")
