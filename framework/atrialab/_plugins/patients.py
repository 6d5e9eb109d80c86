"""The patients that a method's weights were trained on."""

import os
from collections.abc import Callable, Iterable, Sized
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path
from typing import Any

from atrialab.errors import PluginError

PatientNames = Iterable[str] | Callable[[], Iterable[str]] | os.PathLike[str]


class Patients:
    """Names and patterns of patients. They are read on first use, so that declaring them costs nothing."""

    def __init__(self, source: PatientNames = ()) -> None:
        self._source = source
        self.is_declared = not isinstance(source, Sized) or len(source) > 0

    @cached_property
    def names(self) -> frozenset[str]:
        try:
            source = self._source() if callable(self._source) else self._source
            if isinstance(source, os.PathLike):
                source = Path(source).read_text(encoding="utf-8").split()
            names = frozenset([source] if isinstance(source, str) else source)
        except (OSError, TypeError, UnicodeError) as error:
            raise PluginError(f"trained_on cannot be read: {error}") from None
        if wrong := [name for name in names if not isinstance(name, str)]:
            raise PluginError(f'trained_on holds {wrong[0]!r}; give names such as "ludb-7" or "ludb-*"')
        return names

    @cached_property
    def _patterns(self) -> list[str]:
        return [name for name in self.names if set(name) & set("*?[")]

    def __contains__(self, patient: str) -> bool:
        return patient in self.names or any(fnmatchcase(patient, pattern) for pattern in self._patterns)

    def __reduce__(self) -> tuple[Any, ...]:
        # A generator cannot be sent to a worker, and a file may not be there.
        return Patients, (sorted(self.names),)
