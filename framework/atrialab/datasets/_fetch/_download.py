"""Downloads that resume, and that give a file its name only once its checksum is right."""

import hashlib
import re
import threading
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

import requests
from urllib3.exceptions import InvalidHeader, MaxRetryError
from urllib3.util import Retry

from atrialab.datasets._fetch._progress import Progress
from atrialab.errors import AtrialabError, AtrialabWarning

_Result = TypeVar("_Result")
# One budget for every passing fault. Mounted on the session, it would miss those that arise in a file's body.
_RETRY = Retry(total=3, backoff_factor=2, status_forcelist=(408, 429, 500, 502, 503, 504))
_LONGEST_WAIT = 300.0
_TIMEOUT = 30.0
_CHUNK = 1 << 14
_PARTIAL_CONTENT, _BEYOND_THE_END = 206, 416


class _Interrupted(Exception):
    """Trying again may help."""


def has_checksum(file: Path, checksum: str) -> bool:
    if not file.is_file():
        return False
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest() == checksum


class Downloader:
    """Several threads may use it at once. Setting `stop` ends their work, and keeps what has arrived."""

    def __init__(self, progress: Progress) -> None:
        self.stop = threading.Event()
        self._progress, self._sessions = progress, dict[int, requests.Session]()
        self._not_before, self._lock = 0.0, threading.Lock()

    def close(self) -> None:
        for session in self._sessions.values():
            session.close()

    def checksums(self, project_url: str) -> dict[str, str]:
        """The SHA-256 of each file of a project, by its path."""
        url = f"{project_url}/SHA256SUMS.txt"
        text = self._patiently(url, lambda: self._get(url, {}).content.decode(errors="replace"))
        rows = re.findall(r"^([0-9a-fA-F]{64})[ \t]+\*?(?:\./)?(.+?)\r?$", text, re.MULTILINE)
        if not rows:
            raise AtrialabError(f"{url} is no list of checksums; check the address and any proxy's sign-in")
        return {path: checksum.lower() for checksum, path in rows}

    def download(self, url: str, file: Path, checksum: str) -> None:
        part = file.with_name(f"{file.name}.part")
        file.parent.mkdir(parents=True, exist_ok=True)
        self._patiently(url, lambda: self._complete(url, part, checksum))
        if file.exists():
            kept = file.replace(file.with_name(f"{file.name}.replaced"))
            message = f"{file} differed from the published file; your copy is now {kept.name}"
            warnings.warn(message, AtrialabWarning, stacklevel=1)
        part.replace(file)

    def _complete(self, url: str, part: Path, checksum: str) -> None:
        have = part.stat().st_size if part.exists() else 0
        # A range counts the bytes of the file itself only if it is not compressed on the way.
        headers = {"Accept-Encoding": "identity"} | ({"Range": f"bytes={have}-"} if have else {})
        with self._get(url, headers) as response:
            if response.status_code != _BEYOND_THE_END:
                with part.open("ab" if response.status_code == _PARTIAL_CONTENT else "wb") as stream:
                    for chunk in response.iter_content(_CHUNK):
                        stream.write(chunk)
                        self._progress.add_bytes(len(chunk))
                        if self.stop.is_set():
                            raise _Interrupted("it was stopped")
        if not has_checksum(part, checksum):
            part.unlink(missing_ok=True)
            raise _Interrupted("its checksum is not the published one")

    def _get(self, url: str, headers: dict[str, str]) -> requests.Response:
        thread = threading.get_ident()
        if thread not in self._sessions:
            self._sessions[thread] = requests.Session()
        response = self._sessions[thread].get(url, headers=headers, stream=True, timeout=_TIMEOUT)
        if response.ok or response.status_code == _BEYOND_THE_END:
            return response
        response.close()
        answer = f"the server answered with status {response.status_code}"
        if not _RETRY.is_retry("GET", response.status_code, "Retry-After" in response.headers):
            raise AtrialabError(f"cannot download {url}: {answer}; check the address, or name a mirror")
        with suppress(InvalidHeader):
            self._hold_back(url, _RETRY.get_retry_after(response.raw) or 0)
        raise _Interrupted(answer)

    def _hold_back(self, url: str, seconds: float) -> None:
        """A server's Retry-After is meant for all of a client's connections."""
        if seconds > _LONGEST_WAIT:
            raise AtrialabError(
                f"cannot download {url}: the server asks for a pause of {seconds / 60:.0f} min; run the same "
                "command after that to resume"
            )
        if seconds:
            self._progress.say(f"The server asks for a pause of {seconds:.0f} s.")
            with self._lock:
                self._not_before = max(self._not_before, time.monotonic() + seconds)

    def _patiently(self, url: str, attempt: Callable[[], _Result]) -> _Result:
        retry, reason = _RETRY, "it was stopped"
        with suppress(MaxRetryError):
            while self._wait(retry.get_backoff_time()):
                try:
                    return attempt()
                except (_Interrupted, requests.RequestException) as error:
                    reason = _reason(error)
                retry = retry.increment()
        raise AtrialabError(f"cannot download {url}: {reason}; run the same command again to resume")

    def _wait(self, seconds: float) -> bool:
        """Whether to go on. Unlike `Retry.sleep`, it ends at once on Ctrl-C or another thread's failure."""
        end = time.monotonic() + seconds
        while (left := max(end, self._not_before) - time.monotonic()) > 0 and not self.stop.wait(left):
            pass
        return not self.stop.is_set()


def _reason(error: Exception) -> str:
    if isinstance(error, _Interrupted):
        return str(error)
    if isinstance(error, requests.exceptions.SSLError):
        return "no secure connection could be made (REQUESTS_CA_BUNDLE names your network's certificates)"
    if isinstance(error, requests.Timeout):
        return "the server does not answer"
    return "the connection failed"
