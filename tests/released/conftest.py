import shutil
from pathlib import Path

import pytest

RELEASES = sorted(file.parent for file in Path(__file__).parent.glob("*/surface.json"))


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    """What a release offered and wrote; see record_release.py."""
    return request.param


@pytest.fixture
def study(release, tmp_path, monkeypatch, fresh_registry):
    """Work in a copy of a release's files, as their owner would after an upgrade."""
    monkeypatch.chdir(shutil.copytree(release, tmp_path / "study"))
