"""The command line. Each public module here is one command, whose function is called `command`."""

import pkgutil
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated, Any

import typer

from atrialab.errors import AtrialabError, AtrialabWarning

_USER_MISTAKE = 2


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


def _application() -> typer.Typer:
    # Rich's help screen takes longer to import than NumPy.
    app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
    app.callback()(_root)
    for module in pkgutil.iter_modules(__path__):
        if not module.name.startswith("_"):
            app.command(module.name.replace("_", "-"))(import_module(f"{__name__}.{module.name}").command)
    return app


def _say(kind: str, message: object) -> None:
    print(f"{kind}: {' '.join(str(message).splitlines())}", file=sys.stderr)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    _say("warning", message)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    words = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    with warnings.catch_warnings():
        warnings.simplefilter("default", AtrialabWarning)
        warnings.showwarning = _show_warning
        try:
            return int(_application()(words, prog_name="atrialab", standalone_mode=False) or 0)
        except (AtrialabError, OSError) as error:
            _say("error", error)
        except Exception as error:
            # Typer exports no base class for the mistakes that its parser finds.
            if not hasattr(error, "format_message"):
                raise
            context = getattr(error, "ctx", None)
            _say(
                "error",
                f"{error.format_message()} See `{context.command_path if context else 'atrialab'} --help`.",
            )
        return _USER_MISTAKE
