import tempfile

import pytest

from truegap import Instance, Study


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))


@pytest.fixture
def no_report(monkeypatch):
    """Drawing a report takes longer than these studies do."""
    monkeypatch.setattr(Study, "report", lambda study, folder: None)


@pytest.fixture
def three_jobs():
    """Only one job can be on time. The heaviest leaves a cost of 3, and the first a cost of 6."""
    return Instance([2, 2, 2], [2, 2, 2], weight=[1, 2, 4], name="three")
