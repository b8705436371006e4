"""The process that writes a long export for a server: its job on standard input, the export on standard output."""

import json
import os
import sys

from descant.errors import DescantError
from descant_server.service.gateway import Gateway
from descant_server.service.spool import as_full_disk
from descant_server.service.transfer.exporting import REFUSED, write_snapshot
from descant_server.store.opening import open_database


def main() -> None:
    job = json.load(sys.stdin)
    if hasattr(os, "nice"):
        os.nice(10)
    try:
        gateway = Gateway(open_database(job["url"]))
        with as_full_disk(), os.fdopen(os.dup(1), "wb") as file, gateway.reading(job["study"]) as study:
            write_snapshot(study, job["kind"], file)
    except DescantError as error:
        print(json.dumps(error.to_problem()), file=sys.stderr)
        sys.exit(REFUSED)


if __name__ == "__main__":
    main()
