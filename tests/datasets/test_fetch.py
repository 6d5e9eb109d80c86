"""`atrialab fetch` against a server on loopback that has PhysioNet's layout."""

import hashlib
import shutil
import threading
import time
from contextlib import closing
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest
from filelock import FileLock

import atrialab
from atrialab.datasets import add_noise, entries, fetch, simulate
from atrialab.datasets._fetch import _download
from atrialab.datasets._fetch._progress import Progress

SIGNAL = "/ludb/1.0.1/data/1.dat"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        site, start = self.server, int(self.headers.get("Range", "bytes=0-")[6:-1])
        site.asked.append((self.path, start))
        fault = (site.faults.get(self.path) or [None]).pop(0)
        body = site.files.get(self.path)
        if isinstance(fault, tuple):
            self.send_response(fault[0])
            self.send_header("Retry-After", fault[1])
            return self.end_headers()
        if body is None or fault == "busy" or start >= len(body):
            return self.send_error(404 if body is None else 503 if fault else 416)
        start = 0 if fault == "no ranges" else start
        body = bytes(len(body) - start) if fault == "garbled" else body[start:]
        self.send_response(206 if start else 200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        return self.wfile.write(body[: len(body) // 2] if fault == "cut" else body)

    def log_message(self, *_):
        pass


class Site(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.files, self.faults, self.asked = {}, {}, []

    def publish(self, project, files):
        sums = "".join(f"{hashlib.sha256(body).hexdigest()} {path}\n" for path, body in files.items())
        self.files |= {f"/{project}/{path}": body for path, body in files.items()}
        self.files[f"/{project}/SHA256SUMS.txt"] = sums.encode()

    def starts(self, path):
        return [start for asked, start in self.asked if asked == path]


@pytest.fixture(autouse=True)
def site(data, tmp_path, monkeypatch):
    def read(folder, stems, endings, prefix=""):
        names = [f"{stem}.{ending}" for stem in stems.split() for ending in endings.split()]
        return {prefix + name: (data / folder / name).read_bytes() for name in names}

    server = Site()
    server.publish(
        "ludb/1.0.1", read("ludb/data", "1 5 13", "hea dat ii", "data/") | {"data/1.v1": b"unused"}
    )
    server.publish("qtdb/1.0.0", read("qtdb", "sel100", "hea dat q1c"))
    server.publish("pwave/1.0.0", read("pwave", "100", "hea dat pwave"))
    server.publish("mitdb/1.0.0", read("mitdb", "100 119", "hea dat atr") | {"x_mitdb/x_108.hea": b"unused"})
    training = read("cinc2017", "A00001", "hea mat", "training/A00/") | {
        "validation/A00/A00001.hea": b"again"
    }
    server.publish("challenge-2017/1.0.0", training | {"training/REFERENCE-v3.csv": b"A00/A00001,N\n"})
    server.publish("nstdb/1.0.0", read("nstdb", "em", "hea dat") | {"118e00.dat": b"unused"})
    shaoxing = read("chapman", "JS00001", "hea mat", "WFDBRecords/01/010/")
    server.publish("ecg-arrhythmia/1.0.0", shaoxing | {"WFDBRecords/20/200/JS20000.hea": b"Ningbo"})
    monkeypatch.setenv("ATRIALAB_MIRROR", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("ATRIALAB_DATA")
    monkeypatch.setattr("platformdirs.user_data_path", lambda *_, **__: tmp_path / "home")
    monkeypatch.setattr(_download, "_RETRY", _download._RETRY.new(backoff_factor=0))
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


@pytest.mark.parametrize(
    ("name", "records"),
    [("ludb", 3), ("qtdb", 1), ("pwave", 1), ("mitdb", 2), ("cinc2017", 1), ("chapman", 1)],
)
def test_fetching_makes_the_bare_name_work(cli, tmp_path, name, records):
    with pytest.raises(atrialab.InputError, match=f"atrialab fetch {name}"):
        entries(name)
    status, out, said = cli("fetch", name)
    assert (status, out) == (0, f"{tmp_path / 'home' / name}\n")
    assert all(words in said for words in ("Licence: ", "Please cite", "MB fetched"))
    assert len([entry.load() for entry in entries(name)]) == records


def test_bench_and_the_noise_find_what_was_fetched(cli, tmp_path):
    assert cli("fetch", "ludb", "nstdb")[0] == 0
    assert cli("bench", "ludb", "-m", "sumer+threshold", "--out", tmp_path / "scores")[0] == 0
    assert "\nludb," in (tmp_path / "scores/summary.csv").read_text()
    record = simulate("sinus", duration=1).record
    assert (add_noise(record, 0, "em").signal != record.signal).all()


def test_only_what_is_needed_and_missing_is_fetched(site):
    folder = fetch("ludb", limit=2)
    assert [entry.name for entry in entries("ludb")] == ["1", "5"]
    fetch("ludb")
    assert len(entries("ludb")) == 3
    assert site.starts(SIGNAL) == [0]
    assert not (folder / "data/1.v1").exists()


@pytest.mark.parametrize(
    "faults", [["cut", "cut"], ["busy", "busy"], ["garbled"], ["cut", "no ranges"], ["cut", "garbled"]]
)
def test_a_passing_fault_is_overcome(site, faults):
    site.faults[SIGNAL] = faults
    assert (fetch("ludb") / "data/1.dat").read_bytes() == site.files[SIGNAL]
    assert not faults


@pytest.fixture
def pauses(monkeypatch):
    """The pauses of a downloader on a clock of its own, which they advance at once."""
    waited = []

    class Stop(threading.Event):
        def wait(self, seconds):
            waited.append(seconds)
            return self.is_set()

    monkeypatch.setattr(_download, "time", SimpleNamespace(monotonic=lambda: sum(waited)))
    monkeypatch.setattr(_download, "threading", SimpleNamespace(**vars(threading) | {"Event": Stop}))
    return waited


@pytest.mark.parametrize("path", [SIGNAL, "/ludb/1.0.1/SHA256SUMS.txt"])
@pytest.mark.parametrize(("status", "as_a_date"), [(429, False), (503, True), (413, False)])
def test_the_pause_that_a_server_asks_for_is_kept(cli, site, pauses, path, status, as_a_date):
    site.faults[path] = [(status, formatdate(time.time() + 200, usegmt=True) if as_a_date else "200")]
    status, _, said = cli("fetch", "ludb", "--limit", 1)
    assert (status, len(site.starts(path))) == (0, 2)
    assert 150 < max(pauses) <= 200
    assert "The server asks for a pause" in said


def test_a_pause_holds_for_other_files_too(site, pauses):
    home = f"http://127.0.0.1:{site.server_port}"
    site.faults["/ludb/1.0.1/SHA256SUMS.txt"] = [(429, "7")] * 4
    with closing(_download.Downloader(Progress("", quiet=True))) as downloader:
        with pytest.raises(atrialab.AtrialabError, match="status 429"):
            downloader.checksums(f"{home}/ludb/1.0.1")
        assert pauses == [7] * 3
        downloader.checksums(f"{home}/qtdb/1.0.0")
    assert pauses == [7] * 4


def test_a_failure_elsewhere_ends_a_pause(site, monkeypatch):
    # The pause holds back every connection, so the failing request must be under way before it begins.
    get, asked = _download.Downloader._get, threading.Event()

    def in_order(downloader, url, headers):
        if url.endswith("1.ii"):
            asked.set()
        elif url.endswith(SIGNAL):
            assert asked.wait(10)
        return get(downloader, url, headers)

    monkeypatch.setattr(_download.Downloader, "_get", in_order)
    site.faults[SIGNAL] = [(429, "290")]
    del site.files["/ludb/1.0.1/data/1.ii"]
    with pytest.raises(atrialab.AtrialabError, match="status 404"):
        fetch("ludb", limit=1)
    assert len(site.starts(SIGNAL)) <= 1


def test_a_long_pause_is_left_to_the_user_and_a_garbled_one_ignored(site, pauses):
    site.faults[SIGNAL] = [(503, "7200"), (503, "soon")]
    with pytest.raises(atrialab.AtrialabError, match="a pause of 120 min; run the same command after that"):
        fetch("ludb")
    assert (fetch("ludb") / "data/1.dat").read_bytes() == site.files[SIGNAL]
    assert not pauses


def test_a_failed_download_is_not_scored_and_resumes_within_the_file(cli, site):
    site.faults[SIGNAL] = ["cut", "busy", "busy", "busy"]
    status, _, said = cli("fetch", "ludb")
    assert status == 2
    assert said.splitlines()[-1].endswith("status 503; run the same command again to resume")
    with pytest.raises(atrialab.InputError, match="not finished"):
        entries("ludb")
    assert cli("fetch", "ludb")[0] == 0
    assert site.starts(SIGNAL)[-1] > 0.3 * len(site.files[SIGNAL])
    assert len(entries("ludb")) == 3


def test_a_part_that_is_already_whole_is_kept(site):
    file = fetch("ludb") / "data/1.dat"
    file.rename(f"{file}.part")
    fetch("ludb")
    assert file.read_bytes() == site.files[SIGNAL]
    assert site.starts(SIGNAL) == [0, len(site.files[SIGNAL])]


def test_a_file_with_a_wrong_checksum_never_gets_its_name(site, tmp_path):
    site.files[SIGNAL] = b"something else"
    with pytest.raises(atrialab.AtrialabError, match="checksum is not the published one"):
        fetch("ludb")
    assert not list(tmp_path.rglob("1.dat*"))


def test_a_changed_file_is_repaired_and_set_aside(site):
    file = fetch("ludb") / "data/1.dat"
    file.write_bytes(b"mine")
    with pytest.warns(atrialab.AtrialabWarning, match="1.dat.replaced"):
        fetch("ludb")
    assert (file.read_bytes(), file.with_name("1.dat.replaced").read_bytes()) == (site.files[SIGNAL], b"mine")


def test_the_list_of_checksums_cannot_name_other_places(site, tmp_path):
    site.publish("nstdb/1.0.0", {"em.hea": b"x", "../em.dat": b"x", f"{tmp_path}/ma.dat": b"x"})
    fetch("nstdb")
    assert not list(tmp_path.rglob("*.dat"))


def test_a_chosen_folder_is_remembered(tmp_path, monkeypatch):
    fetch("ludb", tmp_path / "my disk", limit=1)
    assert entries("ludb")[0].files[0].resolve() == tmp_path / "my disk/data/1.hea"
    shutil.rmtree(tmp_path / "my disk")
    assert fetch("ludb", limit=1) == tmp_path / "home/ludb"
    with pytest.warns(atrialab.AtrialabWarning, match="the bare name ludb means"):
        fetch("ludb", tmp_path / "second", limit=1)
    monkeypatch.setenv("ATRIALAB_DATA", str(tmp_path / "all"))
    assert fetch("qtdb") == tmp_path / "all/qtdb"


def test_mistakes_name_the_way_out(cli, site, tmp_path):
    def error(*words):
        status, out, said = cli("fetch", *words)
        assert (status, out) == (2, "")
        return said.splitlines()[-1]

    (tmp_path / "file").touch()
    assert "did you mean 'ludb'" in error("qtdb", "lubd")
    assert "no web address" in error("ludb", "--mirror", "somewhere")
    assert "one at a time" in error("ludb", "qtdb", "--out", tmp_path)
    assert not site.asked
    assert "not a folder" in error("ludb", "--out", tmp_path / "file")
    with FileLock(tmp_path / ".atrialab-lock"):
        assert "another download" in error("ludb", "--out", tmp_path)
    site.files["/qtdb/1.0.0/SHA256SUMS.txt"] = b"<html>Sign in</html>"
    assert "no list of checksums" in error("qtdb")
    del site.files[SIGNAL]
    assert "status 404" in error("ludb")
