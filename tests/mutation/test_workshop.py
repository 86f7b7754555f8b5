"""Which files the mutation job takes."""

from pathlib import Path

from tests.mutation.workshop import sources


def test_a_package_includes_the_packages_within_it():
    assert Path("link/rasta/md4.py") in sources("link.rasta")
    assert {Path("link/crc.py"), *sources("link.rasta")} < set(sources("link"))


def test_a_part_is_matched_by_whole_names():
    assert sources("link.sci.pdi") == [Path("link/sci/pdi.py")]
    assert Path("link/sci_health.py") not in sources("link.sci")
    assert sources("link.ras") == sources("channel.step") == sources("panel") == []
