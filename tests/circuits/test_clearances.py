"""A design's layout, as drawn, against the fab's limits."""

import numpy as np
import pytest

from circuits import InputError
from circuits.devices import DesignWarning, Substrate, lange, wilkinson
from circuits.devices._synthesis.wilkinson import Wilkinson
from geometries._layout.clearances import narrowest

BOARD = Substrate(0.508e-3, 3.66)
QUICK = {"dispersion": False, "whole": False}


def test_the_narrowest_line_and_gap():
    mitred = np.array([(0, 0), (4, 0), (5, 1), (5, 5), (4, 5), (4, 1), (0, 1)])
    slotted = np.array([(0, 3), (3, 3), (3, 5), (1.7, 5), (1.7, 4), (1.3, 4), (1.3, 5), (0, 5)])
    line, gap = narrowest([mitred * 1.0, slotted])
    assert (line.size, line.at) == pytest.approx((0.5**0.5, 4.25 + 0.75j))
    assert (gap.size, gap.at.real) == pytest.approx((0.4, 1.5))


def test_a_chips_lands_keep_to_min_gap(monkeypatch):
    design = wilkinson(BOARD, "2GHz:3GHz", chip="0201", min_gap="0.35mm", **QUICK)
    assert design.met
    assert narrowest(design.layout.outlines["metal"])[1].size == pytest.approx(0.35e-3, abs=1e-8)
    with pytest.raises(InputError, match="0201 chip is too short to span min_gap"):
        wilkinson(BOARD, "2GHz:3GHz", chip="0201", min_gap="0.5mm", **QUICK)
    monkeypatch.setattr(Wilkinson, "_between_lands", lambda *_: 0.3e-3)
    with pytest.warns(DesignWarning, match="a gap of 300 µm at .* less than min_gap"):
        assert not wilkinson(BOARD, "2GHz:3GHz", chip="0201", min_gap="0.35mm", **QUICK).met


def test_a_finger_is_as_wide_as_its_bond_wire():
    limits = {"min_line": "5um", "min_gap": "5um"}
    with pytest.warns(DesignWarning, match="width is 25 µm, which is the diameter of the bond"):
        design = lange(Substrate("100um", 12.9), "14GHz:20GHz", **limits, **QUICK)
    assert design.dimensions["width"] == pytest.approx(25e-6)
