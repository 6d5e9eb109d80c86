"""The command line. Each public module here is one command, whose function is called `command`."""

import sys
import warnings
from collections.abc import Sequence
from typing import Any

from atrialab.errors import AtrialabError, AtrialabWarning

_USER_MISTAKE = 2


def _run(words: list[str]) -> int:
    # Typer takes longer to parse a command's options than the listing takes, and this one has none.
    if words in (["methods"], ["methods", "--json"]):
        from atrialab.cli._listing import print_methods

        print_methods(as_json="--json" in words)
        return 0
    from atrialab.cli._application import application

    return int(application()(words, prog_name="atrialab", standalone_mode=False) or 0)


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
            return _run(words)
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
