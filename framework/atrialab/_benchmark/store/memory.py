"""Recalls an answer from the store, or has it made and keeps it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

from atrialab._benchmark.result import FAILED, Result
from atrialab._benchmark.store.files import FileWatcher, has_full_path
from atrialab._benchmark.store.fingerprint import Fingerprint, digest
from atrialab._benchmark.store.store import Store
from atrialab._pipeline.resolve import Stage
from atrialab._plugins.declare import Method
from atrialab.registry import default_registry

NOT_STORED = "not stored, since it"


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
        recalled = self.store.get(key, place)
        if recalled and _has_same_calls(recalled) and is_usable(recalled):
            return recalled, True
        with self.watcher.watching():
            result = make()
        files = {file for source in sources for file in source.files}
        called = {f"{it.kind}:{it.name}": _fingerprint(it) for it in self.watcher.called_by(files)}
        files = files.union(*(source.files for source in called.values()))
        opaque = (
            f"calls {name}, which reaches a {min(it.opaque)}" for name, it in called.items() if it.opaque
        )
        if unseen := self.watcher.unseen_by(files) or min(opaque, default=None):
            result.warnings.append(f"{NOT_STORED} {unseen}, where a change would go unnoticed")
        elif result.status != FAILED:
            result.inputs = self.watcher.inputs_of(files)
            result.calls = {name: source.digest for name, source in called.items()}
            result.place = place if any(map(has_full_path, result.inputs)) else ""
            self.store.put(key, result)
        return result, False


@cache
def _fingerprint(method: Method) -> Fingerprint:
    return Fingerprint.of_stages([Stage(method)])


def _has_same_calls(result: Result) -> bool:
    known = {f"{method.kind}:{method.name}": method for method in default_registry().origins}
    return all(
        name in known and _fingerprint(known[name]).digest == was for name, was in result.calls.items()
    )
