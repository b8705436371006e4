"""A disk that a test can fill or make read-only."""

import errno
import os
import shutil
import subprocess
from contextlib import contextmanager
from functools import cache
from pathlib import Path


@cache
def can_make_disks():
    return shutil.which("unshare") and not subprocess.run(["unshare", "-Urm", "true"], capture_output=True).returncode


class SmallDisk:
    """A tmpfs in a mount namespace of its own, which needs no rights. A command sees it if it begins with `inside`."""

    def __init__(self, folder, megabytes):
        self.folder, self._megabytes = Path(folder), megabytes

    def __enter__(self):
        script = f'mount -t tmpfs -o size={self._megabytes}m none "$0" && echo mounted && exec cat'
        command = ["unshare", "-Urm", "sh", "-c", script, self.folder]
        self._owner = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert self._owner.stdout.readline(), "this system does not allow `unshare -Urm`"
        self.inside = ["nsenter", "-U", "-m", "--preserve-credentials", "-t", str(self._owner.pid)]
        self.from_outside = Path(f"/proc/{self._owner.pid}/root{self.folder}")
        return self

    def __exit__(self, *_):
        self._owner.communicate()

    @contextmanager
    def full(self):
        with (self.from_outside / "ballast").open("wb", buffering=0) as ballast:
            try:
                while ballast.write(bytes(2**20)):
                    pass
            except OSError as error:
                assert error.errno == errno.ENOSPC
        try:
            yield
        finally:
            os.remove(ballast.name)  # noqa: PTH107

    @contextmanager
    def read_only(self):
        subprocess.run([*self.inside, "mount", "-o", "remount,bind,ro", self.folder], check=True)
        try:
            yield
        finally:
            subprocess.run([*self.inside, "mount", "-o", "remount,bind,rw", self.folder], check=True)
