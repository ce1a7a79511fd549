import pytest

from .days import Day


@pytest.fixture
def day(rao, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Day(rao, monkeypatch)
