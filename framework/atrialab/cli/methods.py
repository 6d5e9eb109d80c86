"""`atrialab methods`: what is installed."""

from typing import Annotated

import typer

from atrialab.cli._options import PluginFiles


def command(
    name: Annotated[
        str | None, typer.Argument(metavar="NAME", help="Show this method in full, with its parameters.")
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print a list with one object for each method.")
    ] = False,
    plugin: PluginFiles = None,
) -> None:
    """List the methods, readers and data sets."""
    from atrialab.cli._listing import print_methods

    print_methods(name, as_json)
