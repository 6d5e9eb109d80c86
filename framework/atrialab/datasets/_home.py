"""Where fetched databases live, so that a bare name finds them."""

import os
from pathlib import Path

from atrialab.errors import InputError

FETCHABLE = ("ludb", "qtdb", "pwave", "chapman", "nstdb")
# It lies in a database's folder from the start of a download to its end.
UNFINISHED = ".atrialab-unfinished"


def homes() -> list[Path]:
    """The folders that hold a folder for each data set. New downloads go to the first."""
    from platformdirs import user_data_path

    chosen = os.environ.get("ATRIALAB_DATA")
    own = user_data_path("atrialab", appauthor=False)
    return [Path(chosen).expanduser(), own] if chosen else [own]


def locate(name: str) -> Path:
    """The folder of a data set that is named without one."""
    for home in homes():
        if (home / name).is_dir():
            return home / name
    fetch = f"run `atrialab fetch {name}`, or " if name in FETCHABLE else ""
    raise InputError(f"the data set {name} needs its folder; {fetch}write {name}=PATH")


def check_finished(folder: Path) -> None:
    """Scores on a part of a database would pass for those on the whole."""
    marker = folder / UNFINISHED
    if marker.is_file():
        name = marker.read_text(encoding="utf-8").strip()
        raise InputError(f"the download in {folder} is not finished; run `atrialab fetch {name}` again")
