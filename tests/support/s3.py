"""A real S3 server on loopback, and the environment that keeps its clients there."""

import contextlib
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest import mock

from tests.support.servers import wait_until


@contextlib.contextmanager
def s3_server():
    """Yields a client. Processes that start meanwhile use this server too."""
    settings = {name: value for name, value in os.environ.items() if not name.startswith(("AWS_", "FSSPEC_"))} | {
        "AWS_ACCESS_KEY_ID": "dummy",
        "AWS_SECRET_ACCESS_KEY": "dummy",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        "NO_PROXY": "127.0.0.1",
        "no_proxy": "127.0.0.1",
    }
    with tempfile.NamedTemporaryFile() as log:
        command = [sys.executable, "-m", "moto.server", "--host", "127.0.0.1", "--port", "0"]
        server = subprocess.Popen(command, stdout=log, stderr=log, env=settings)
        try:
            address = wait_until(lambda: re.search(r"http://127\.0\.0\.1:\d+(?=\s)", Path(log.name).read_text()))[0]
            with mock.patch.dict(os.environ, settings | {"AWS_ENDPOINT_URL": address}, clear=True):
                import s3fs

                s3fs.S3FileSystem.clear_instance_cache()
                yield s3fs.S3FileSystem(use_listings_cache=False)
        finally:
            server.kill()
            server.wait()
