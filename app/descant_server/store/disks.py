"""Tell a network disk from a local one."""

from __future__ import annotations

import re
import subprocess
import sys
from pathlib import Path
from typing import Final

MOUNTS = Path("/proc/mounts")
MOUNT = Path("/sbin/mount")

_NETWORK_KINDS: Final = frozenset(
    {"nfs", "nfs4", "cifs", "smbfs", "smb3", "afs", "9p", "ceph", "lustre", "gpfs", "beegfs", "panfs", "wekafs"}
    | {"glusterfs", "sshfs", "s3fs", "gcsfuse", "rclone", "juicefs", "ceph-fuse", "afpfs", "webdav"}
)


def network_file_system(path: Path) -> str | None:
    """The kind of network file system that holds `path`. None if it is local, or the system does not say."""
    if path.drive.startswith("\\\\"):  # on Windows, where a mapped drive resolves to its share
        return "smb"
    try:
        kinds = _linux_mounts() if sys.platform == "linux" else _bsd_mounts()
    except (OSError, subprocess.SubprocessError):
        return None
    kind = next((kinds[folder] for folder in path.parents if folder in kinds), None)
    return kind if kind in _NETWORK_KINDS else None


def _linux_mounts() -> dict[Path, str]:
    rows = [line.split() for line in MOUNTS.read_text(errors="replace").splitlines()]
    return {Path(row[1].replace("\\040", " ")): row[2].removeprefix("fuse.") for row in rows if len(row) > 2}


def _bsd_mounts() -> dict[Path, str]:
    """As on macOS: `//me@nas/share on /Volumes/share (smbfs, nodev)`."""
    listed = subprocess.run(MOUNT, capture_output=True, text=True, errors="replace", timeout=2, check=False).stdout
    return {Path(folder): kind for folder, kind in re.findall(r" on (/.*) \((\w+)", listed)}
