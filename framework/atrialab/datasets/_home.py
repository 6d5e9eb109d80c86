"""Where fetched databases live, so that a bare name finds them."""

import os
from pathlib import Path
from shlex import quote

from atrialab.datasets._databases import DATABASES
from atrialab.errors import InputError

# It lies in a database's folder from the start of a download to its end.
UNFINISHED = ".atrialab-unfinished"


def homes() -> list[Path]:
    """The folders that hold a folder for each data set. New downloads go to the first."""
    from platformdirs import user_data_path

    chosen = os.environ.get("ATRIALAB_DATA")
    own = user_data_path("atrialab", appauthor=False)
    return [Path(chosen).expanduser(), own] if chosen else [own]


def found(name: str) -> Path | None:
    return next((home / name for home in homes() if (home / name).is_dir()), None)


def locate(name: str) -> Path:
    """The folder that a bare name stands for: NAME in $ATRIALAB_DATA, or where `fetch` put it."""
    if folder := found(name):
        return folder
    fetch = f"run `atrialab fetch {name}`, or " if name in DATABASES else ""
    raise InputError(f"the data set {name} needs its folder; {fetch}write {name}=PATH")


def check_finished(folder: Path) -> None:
    """Scores on a part of a database would pass for those on the whole."""
    for place in (folder, folder.parent):
        if (place / UNFINISHED).is_file():
            name = (place / UNFINISHED).read_text(encoding="utf-8").strip()
            command = f"atrialab fetch {name} --out {quote(str(place))}"
            raise InputError(f"the download in {place} is not finished; run `{command}`")
