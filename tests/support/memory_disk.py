"""Keep the tests' files in memory. A killed process loses no more there than on a disk, and syncing costs nothing."""

import os
import shutil
import tempfile

_FOLDER = "/dev/shm"
_ROOM = 4 * 2**30


def use_if_possible():
    """A container's is small, and runs no scripts. A `TMPDIR` that is set is left alone."""
    if "TMPDIR" in os.environ or not os.access(_FOLDER, os.W_OK):
        return
    if shutil.disk_usage(_FOLDER).free >= _ROOM and not os.statvfs(_FOLDER).f_flag & os.ST_NOEXEC:
        os.environ["TMPDIR"] = tempfile.tempdir = _FOLDER
