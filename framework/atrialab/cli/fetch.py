"""`atrialab fetch`."""

from pathlib import Path
from typing import Annotated

import typer

from atrialab.errors import InputError


def command(
    names: Annotated[
        list[str],
        typer.Argument(
            metavar="NAME...", help="ludb, qtdb, pwave, mitdb, cinc2017, chapman, nstdb or intracardiac."
        ),
    ],
    out: Annotated[
        Path | None,
        typer.Option(help="The database's folder. [default: NAME in $ATRIALAB_DATA or in your data folder]"),
    ] = None,
    limit: Annotated[int | None, typer.Option(min=1, help="Only the first so many records.")] = None,
    mirror: Annotated[
        str | None,
        typer.Option(
            metavar="URL", help="Stands for https://physionet.org/files. [default: $ATRIALAB_MIRROR]"
        ),
    ] = None,
) -> None:
    """Download a public database from PhysioNet, so that bench knows it by its bare name.

    It shows the licence and the citation, checks every file against its published checksum, and prints the
    folder. Run it again to resume or to repair.
    """
    from atrialab.datasets._fetch._fetch import check_databases, fetch

    check_databases(*names)
    if out is not None and len(set(names)) > 1:
        raise InputError("--out is one database's folder; fetch one at a time, or set ATRIALAB_DATA")
    for name in dict.fromkeys(names):
        print(fetch(name, out, limit=limit, mirror=mirror))
