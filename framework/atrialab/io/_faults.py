"""Whose fault it is that a file does not open: the file's, a library's, or nobody's."""

import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from atrialab.errors import AtrialabError, InputError, PluginError


class NotARecording(InputError):
    """The file is sound, but holds annotations, labels, a licence or the like. A folder run skips it."""


@contextmanager
def naming(what: object) -> Iterator[None]:
    """Put the file's name in front of each fault found in it, and let absurd values overflow quietly."""
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError as error:
        kind = NotARecording if isinstance(error, NotARecording) else InputError
        raise kind(f"{what}: {error}") from error.__cause__
    except Exception as error:
        blame_import(error)
        if isinstance(error, OSError):
            fault = error.strerror or error
            raise InputError(f"{error.filename or what} cannot be read: {fault}") from error
        raise


@contextmanager
def parsing(what: str, quoted: type[Exception] = Exception) -> Iterator[list[warnings.WarningMessage]]:
    """Around a library's call, which may meet a damaged file with any warning or exception at all.

    Only the text of a `quoted` exception is passed on, since others may repeat a patient's details.
    """
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            yield caught
    except (AtrialabError, PermissionError):
        raise
    except Exception as error:
        blame_import(error)
        fault = _one_line(error) if isinstance(error, quoted) else ""
        raise InputError(
            f"it is truncated, damaged or not {what} ({fault or type(error).__name__}); get a fresh copy"
        ) from None


@contextmanager
def needing(extra: str, form: str, *packages: str) -> Iterator[None]:
    """Around the import of the packages that an extra supplies."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] not in packages:
            raise
        raise InputError(
            f'reading {form} needs the extra "{extra}"; in Atrialab\'s folder, run pip install ".[{extra}]"'
        ) from None


def blame_import(error: BaseException | None) -> None:
    """Raise a PluginError if the error, or its cause, came of importing a library.

    A library that was built for another NumPy raises ValueError, and one that lacks its DLL an OSError.
    """
    while error is not None and not isinstance(error, AtrialabError):
        frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
        modules = [frame.f_globals.get("__name__") for frame in frames if frame.f_code.co_name == "<module>"]
        if isinstance(error, ImportError):
            modules.append(error.name)
        if modules:
            packages = (name.partition(".")[0] for name in modules if name)
            package = next((name for name in packages if name != "atrialab"), "a library")
            raise PluginError(
                f"{package} fails to import ({type(error).__name__}: {_one_line(error)}), so the file was "
                "not read; upgrade or reinstall that package"
            ) from error
        error = error.__cause__


def require_size(claimed: int, held: int, what: str) -> None:
    if claimed > held:
        raise InputError(
            f"its header claims {claimed:,} {what}, but it holds only {held:,}: the file is truncated or "
            "the header is wrong; get a fresh copy"
        )


def _one_line(error: BaseException) -> str:
    return " ".join(str(error).split())[:160]
