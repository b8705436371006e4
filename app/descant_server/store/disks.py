"""Tell a network disk from a local one."""

from __future__ import annotations

from pathlib import Path
from typing import Final

MOUNTS = Path("/proc/mounts")

_NETWORK_KINDS: Final = frozenset(
    {"nfs", "nfs4", "cifs", "smbfs", "smb3", "afs", "9p", "ceph", "lustre", "gpfs", "beegfs", "panfs", "wekafs"}
    | {"glusterfs", "sshfs", "s3fs", "gcsfuse", "rclone", "juicefs", "ceph-fuse"}
)


def network_file_system(path: Path) -> str | None:
    """The kind of network file system that holds `path`. None if it is local, or the system does not say."""
    try:
        rows = [line.split() for line in MOUNTS.read_text(errors="replace").splitlines()]
    except OSError:
        return None
    kinds = {Path(row[1].replace("\\040", " ")): row[2].removeprefix("fuse.") for row in rows if len(row) > 2}
    kind = next((kinds[folder] for folder in path.parents if folder in kinds), None)
    return kind if kind in _NETWORK_KINDS else None
