import logging

import pytest


@pytest.fixture(autouse=True)
def no_silent_fallback(caplog):
    """The loop survives a failing model, so without this a test could pass on polls and random points alone."""
    yield
    assert [record.getMessage() for record in caplog.get_records("call") if record.levelno >= logging.WARNING] == []
