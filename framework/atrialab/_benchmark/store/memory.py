"""Recalls an answer from the store, or has it made and keeps it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from atrialab._benchmark.result import FAILED, Result
from atrialab._benchmark.store.files import FileWatcher, has_full_path
from atrialab._benchmark.store.fingerprint import Fingerprint, digest
from atrialab._benchmark.store.store import Store


@dataclass(frozen=True)
class Memory:
    store: Store | None
    watcher: FileWatcher

    def answer(
        self,
        key: str,
        sources: Sequence[Fingerprint],
        make: Callable[[], Result],
        is_usable: Callable[[Result], bool] = lambda result: True,
    ) -> tuple[Result, bool]:
        """The result for `key` and this code, and whether it came from the store. No failure is kept."""
        if self.store is None or any(source.opaque for source in sources):
            return make(), False
        key = digest(key, [source.digest for source in sources])
        place = digest([source.place for source in sources])
        if (recalled := self.store.get(key, place)) and is_usable(recalled):
            return recalled, True
        with self.watcher.watching():
            result = make()
        if result.status != FAILED:
            result.inputs = self.watcher.inputs_of({file for source in sources for file in source.files})
            result.place = place if any(map(has_full_path, result.inputs)) else ""
            self.store.put(key, result)
        return result, False
