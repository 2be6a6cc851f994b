"""What becomes of an operation when one of its stages fails."""

import pytest
from shapes import box

from exact_repair.kernel import RepairError, repair
from exact_repair.kernel._meaning import stages


def fail(*_):
    raise RepairError("this stage cannot be settled")


def open_box():
    points, triangles = box(0, 2)
    return points, triangles[1:]


def test_the_last_verified_solid_outlives_a_cosmetic_stage(monkeypatch):
    monkeypatch.setattr(stages, "without_debris", fail)
    assert repair(*open_box()).report.volume == pytest.approx(8)


def test_a_needed_stage_fails_the_repair(monkeypatch):
    monkeypatch.setattr(stages, "choose", fail)
    with pytest.raises(RepairError, match="cannot be settled"):
        repair(*open_box())
