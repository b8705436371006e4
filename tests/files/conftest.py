import time

import pytest

from descant.files.study.file import read_study_file
from descant_server.service import Service


@pytest.fixture
def save(tmp_path, monkeypatch):
    """Write a file in the working folder, so that messages name it briefly."""
    monkeypatch.chdir(tmp_path)

    def write(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path.relative_to(tmp_path)

    return write


@pytest.fixture
def read(save):
    return lambda content, name="study.yaml": read_study_file(save(name, content))


@pytest.fixture
def in_tokyo():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", "JST-9")
        time.tzset()
        yield
    time.tzset()


@pytest.fixture
def service():
    opened = Service.open("sqlite://")
    yield opened
    opened.close()
