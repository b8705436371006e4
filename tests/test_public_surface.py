import pkgutil
import re
from pathlib import Path

import pytest

from tests.support.surface import listed, surface

RELEASED = sorted(Path(__file__).parent.glob("stored/*/public_surface.txt"))
IMPORTED = re.compile(r"python (descant(\.[a-z_]+)*\.\w+)")  # a module's name, not a class's
# In 0.1.0 these methods took anything, and only raised an error. They now take Optuna's arguments.
NEVER_WORKED = re.compile(r"python descant\.Trial\.suggest_\w+\((args|kwargs)\)")


@pytest.mark.torch
def test_nothing_public_has_gone_and_all_that_is_new_is_listed(server):
    present = surface(server.url)
    assert sorted(listed() - present) == [], "programs written against a release rely on these"
    assert sorted(present - listed()) == [], "to promise these too, run `python -m tests.support.surface`"


@pytest.mark.parametrize("released", RELEASED, ids=lambda path: path.parent.name)
def test_what_a_release_promised_is_still_listed_and_imports_from_where_it_did(released):
    promised = [line for line in released.read_text().splitlines() if not NEVER_WORKED.fullmatch(line)]
    assert sorted(set(promised) - listed()) == [], "a line may be added to the list, and never taken from it"
    names = {found[1] for line in promised if (found := IMPORTED.fullmatch(line))}
    assert {"descant.create_study", "descant.integrations.ray.DescantSearch"} < names
    for name in names:
        pkgutil.resolve_name(name)
