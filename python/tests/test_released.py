"""Whatever a released package offered is still offered."""

from released import RELEASES, promises


def test_no_name_parameter_or_attribute_is_gone() -> None:
    current, pinned = promises(), sorted(RELEASES.glob("*/python.txt"))
    assert pinned
    for file in pinned:
        gone = sorted({*file.read_text(encoding="utf-8").splitlines()} - current)
        assert not gone, f"{file.parent.name} had these, and they are gone: {gone}"
