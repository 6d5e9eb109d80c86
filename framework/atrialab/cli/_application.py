"""The parser, made from the command modules."""

import pkgutil
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer


def _print_version(asked: bool) -> None:
    if asked:
        import atrialab

        print(f"atrialab {atrialab.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Separate the atrial activity of an ECG, detect its waves, and compare methods.

    Research software, not a medical device.
    """


def application() -> typer.Typer:
    # Rich's help screen takes longer to import than NumPy.
    app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
    app.callback()(_root)
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        if not module.name.startswith("_"):
            app.command(module.name.replace("_", "-"))(import_module(f"{__package__}.{module.name}").command)
    return app
