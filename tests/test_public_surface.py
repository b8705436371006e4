from tests.support.surface import listed, surface


def test_nothing_public_has_gone_and_all_that_is_new_is_listed(server):
    present = surface(server.url)
    assert sorted(listed() - present) == [], "programs written against a release rely on these"
    assert sorted(present - listed()) == [], "to promise these too, run `python -m tests.support.surface`"
