"""Downloads that resume, and that give a file its name only once its checksum is right."""

import hashlib
import re
import threading
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import requests

from atrialab.errors import AtrialabError, AtrialabWarning

_Result = TypeVar("_Result")
_PAUSES = (0.5, 2.0, 8.0)
_TIMEOUT = 30.0
_CHUNK = 1 << 14
_PASSING_STATUSES = (408, 429, 500, 502, 503, 504)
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

    def __init__(self, on_bytes: Callable[[int], None]) -> None:
        self.stop = threading.Event()
        self._on_bytes, self._sessions = on_bytes, dict[int, requests.Session]()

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
                        self._on_bytes(len(chunk))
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
        if response.status_code in _PASSING_STATUSES:
            raise _Interrupted(answer)
        raise AtrialabError(f"cannot download {url}: {answer}; check the address, or name a mirror")

    def _patiently(self, url: str, attempt: Callable[[], _Result]) -> _Result:
        for pause in (*_PAUSES, 0):
            try:
                return attempt()
            except (_Interrupted, requests.RequestException) as error:
                reason = _reason(error)
            if self.stop.wait(pause):
                break
        raise AtrialabError(f"cannot download {url}: {reason}; run the same command again to resume")


def _reason(error: Exception) -> str:
    if isinstance(error, _Interrupted):
        return str(error)
    if isinstance(error, requests.exceptions.SSLError):
        return "no secure connection could be made (REQUESTS_CA_BUNDLE names your network's certificates)"
    if isinstance(error, requests.Timeout):
        return "the server does not answer"
    return "the connection failed"
