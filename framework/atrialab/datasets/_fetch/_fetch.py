"""Brings a database's folder to the published state."""

import os
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

from atrialab.datasets._checks import check_choices, check_range
from atrialab.datasets._databases import DATABASES, PHYSIONET, Database
from atrialab.datasets._fetch._progress import Progress
from atrialab.datasets._home import UNFINISHED, found, homes
from atrialab.errors import AtrialabError, AtrialabWarning, InputError

if TYPE_CHECKING:
    from atrialab.datasets._fetch._download import Downloader

# Enough to hide the delay of many small files, and few enough to be polite.
_CONNECTIONS = 4


def fetch(
    name: str,
    folder: str | Path | None = None,
    *,
    limit: int | None = None,
    mirror: str | None = None,
    progress: bool = True,
) -> Path:
    """Download a public database from PhysioNet, so that its bare name finds it. A second call resumes.

    Args:
        name: "ludb", "qtdb", "pwave", "mitdb", "cinc2017", "chapman", "nstdb" or "intracardiac".
        folder: Where its files go. By default where it already is, else NAME in $ATRIALAB_DATA or, without
            that, in the user's data folder.
        limit: Only the first so many records.
        mirror: An address to use for https://physionet.org/files. By default $ATRIALAB_MIRROR, if it is set.
        progress: Show the licence, the citation and the progress, on standard error.

    Returns:
        The folder.
    """
    from atrialab.datasets._fetch._download import Downloader, has_checksum

    check_databases(name)
    if limit is not None:
        check_range("limit", limit, 1, 10**6)
    site = _checked_address(mirror or os.environ.get("ATRIALAB_MIRROR") or PHYSIONET)
    target = (Path(folder).expanduser() if folder else found(name) or homes()[0] / name).absolute()
    with Progress(name, quiet=not progress) as shown, closing(Downloader(shown)) as downloader:
        shown.say(DATABASES[name].notice)
        files = _published(DATABASES[name], site, downloader, limit)
        missing = [path for path, (_, checksum) in files.items() if not has_checksum(target / path, checksum)]
        if missing or (target / UNFINISHED).exists():
            with _unfinished(target, name):
                shown.start(len(files), len(files) - len(missing))
                _download_all(downloader, {target / path: files[path] for path in missing}, shown)
        shown.say(
            f"{name}: all {len(files)} files have their published checksums; {len(missing)} were fetched"
        )
    _link(name, target)
    return target


def check_databases(*names: str) -> None:
    check_choices("PhysioNet database", names, tuple(DATABASES))


def _checked_address(site: str) -> str:
    try:
        parts = urlsplit(site)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            return site.rstrip("/")
    except ValueError:
        pass
    raise InputError(f"the mirror {site!r} is no web address; give one like {PHYSIONET}")


def _published(
    database: Database, site: str, downloader: "Downloader", limit: int | None
) -> dict[str, tuple[str, str]]:
    """The address and checksum of each file, by its path. Only paths of a known form are taken."""
    home = f"{site}/{database.project}"
    listed = downloader.checksums(home)
    records = {path: record for path in listed if (record := database.record_of(path))}
    in_order = sorted(set(records.values()), key=lambda record: (len(record), record))
    if not in_order:
        raise AtrialabError(f"{home} lists none of the database's records; check the address")
    chosen = set(in_order[: None if limit is None else int(limit)])
    files = {
        path: (f"{home}/{path}", checksum)
        for path, checksum in listed.items()
        if records.get(path) in chosen or path in database.extras
    }
    if database.beats_from:
        other = f"{site}/{database.beats_from}"
        listed = downloader.checksums(other)
        for path in sorted(f"{record}.atr" for record in chosen):
            if path not in listed:
                raise AtrialabError(f"{other} does not list {path}; check the address")
            files[path] = (f"{other}/{path}", listed[path])
    return files


@contextmanager
def _unfinished(folder: Path, name: str) -> Iterator[None]:
    """Hold the folder for this process. It stays marked as unfinished unless the block ends well."""
    from filelock import FileLock, Timeout

    lock = FileLock(folder / ".atrialab-lock", timeout=0)
    try:
        if folder.is_symlink() and not folder.exists():
            folder.unlink()
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(f"another download into {folder} is running; wait for it to end") from None
    except OSError as error:
        reason = "it is not a folder" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"cannot write into {folder}: {reason}; choose another place with --out") from None
    try:
        (folder / UNFINISHED).write_text(name, encoding="utf-8")
        yield
        (folder / UNFINISHED).unlink()
    finally:
        lock.release()


def _download_all(downloader: "Downloader", files: dict[Path, tuple[str, str]], progress: Progress) -> None:
    pool = ThreadPoolExecutor(_CONNECTIONS)
    try:
        jobs = [
            pool.submit(downloader.download, url, file, checksum) for file, (url, checksum) in files.items()
        ]
        for job in as_completed(jobs):
            job.result()
            progress.add_file()
    finally:
        downloader.stop.set()
        pool.shutdown(cancel_futures=True)


def _link(name: str, folder: Path) -> None:
    """Let the bare name find a folder of the user's choice, by a link in the user's data folder."""

    def is_found() -> bool:
        return (known := found(name)) is not None and known.samefile(folder)

    link = homes()[-1] / name
    if not is_found():
        with suppress(OSError):
            link.parent.mkdir(parents=True, exist_ok=True)
            if link.is_symlink():
                link.unlink()
            link.symlink_to(folder, target_is_directory=True)
    if not is_found():
        means = f"means {known}" if (known := found(name)) else "cannot be linked to it"
        warnings.warn(f"the bare name {name} {means}; write {name}={folder}", AtrialabWarning, stacklevel=3)
