"""Printed lines. Their substrates and planes are endless."""

import math
from typing import NamedTuple

from solver import Dielectric, InputError, Section
from solver._common.checks import positive, real, whole
from solver._common.constants import MAX_CONDUCTORS

from .foil import Coat, Foil, sizes
from .parameters import named


@named
def microstrip(
    *, width: float = 0.3e-3, height: float = 0.2e-3, eps: float = 4.4, tand: float = 0.0,
    thickness: float = 0.0, etch: float = 0.0, sigma: float = math.inf, roughness: float = 0.0,
    mask: float = 0.0, mask_eps: float = 3.5, f_ref: float | None = None,
    mask_tand: float | None = None, mask_over: float | None = None,
    mask_between: float | None = None,
) -> Section:  # fmt: skip
    """A trace on a grounded substrate, under a solder mask of thickness ``mask`` if any."""
    sizes(width=width)
    foil = Foil(thickness, sigma, roughness, etch)
    coat = Coat(mask, mask_eps, mask_tand, mask_over, mask_between)
    return _on_board({"signal": width}, 0, height, Dielectric(eps, tand, f_ref=f_ref), foil, coat)


@named
def edge_coupled_pair(
    *, width: float = 0.3e-3, width2: float | None = None, gap: float = 0.2e-3,
    height: float = 0.2e-3, eps: float = 4.4, tand: float = 0.0, thickness: float = 0.0,
    etch: float = 0.0, sigma: float = math.inf, roughness: float = 0.0, mask: float = 0.0,
    mask_eps: float = 3.5, f_ref: float | None = None,
    mask_tand: float | None = None, mask_over: float | None = None,
    mask_between: float | None = None,
) -> Section:  # fmt: skip
    """Two microstrips side by side. ``width2`` makes the right one different."""
    foil = Foil(thickness, sigma, roughness, etch)
    board = Dielectric(eps, tand, f_ref=f_ref)
    coat = Coat(mask, mask_eps, mask_tand, mask_over, mask_between)
    return _on_board(_two(width, width2), positive("gap", gap), height, board, foil, coat)


@named
def bus(
    *, count: int = 8, width: float = 0.15e-3, gap: float = 0.15e-3, height: float = 0.1e-3,
    eps: float = 4.4, tand: float = 0.0, thickness: float = 0.0, etch: float = 0.0,
    sigma: float = math.inf, roughness: float = 0.0, mask: float = 0.0, mask_eps: float = 3.5,
    f_ref: float | None = None,
    mask_tand: float | None = None, mask_over: float | None = None,
    mask_between: float | None = None,
) -> Section:  # fmt: skip
    """A row of ``count`` equal microstrips."""
    sizes(width=width, gap=gap)
    if whole("count", count, 1) > MAX_CONDUCTORS:
        raise InputError(f"count is {count:g}; the limit is {MAX_CONDUCTORS} conductors")
    widths = {f"t{k + 1}": width for k in range(int(count))}
    foil = Foil(thickness, sigma, roughness, etch)
    coat = Coat(mask, mask_eps, mask_tand, mask_over, mask_between)
    return _on_board(widths, gap, height, Dielectric(eps, tand, f_ref=f_ref), foil, coat)


@named
def stripline(
    *, width: float = 0.2e-3, spacing: float = 0.5e-3, offset: float = 0.0, eps: float = 4.4,
    tand: float = 0.0, thickness: float = 0.0, etch: float = 0.0, sigma: float = math.inf,
    roughness: float = 0.0, f_ref: float | None = None,
) -> Section:  # fmt: skip
    """A trace between planes ``spacing`` apart, ``offset`` above the middle."""
    sizes(width=width)
    foil = Foil(thickness, sigma, roughness, etch)
    return _buried({"signal": width}, 0, spacing, offset, Dielectric(eps, tand, f_ref=f_ref), foil)


@named
def edge_coupled_stripline(
    *, width: float = 0.2e-3, width2: float | None = None, gap: float = 0.2e-3,
    spacing: float = 0.5e-3, offset: float = 0.0, eps: float = 4.4, tand: float = 0.0,
    thickness: float = 0.0, etch: float = 0.0, sigma: float = math.inf, roughness: float = 0.0,
    f_ref: float | None = None,
) -> Section:  # fmt: skip
    """Two striplines side by side. ``width2`` makes the right one different."""
    foil = Foil(thickness, sigma, roughness, etch)
    board = Dielectric(eps, tand, f_ref=f_ref)
    return _buried(_two(width, width2), positive("gap", gap), spacing, offset, board, foil)


@named
def broadside_pair(
    *, width: float = 0.3e-3, width2: float | None = None, gap: float = 0.1e-3, shift: float = 0.0,
    spacing: float = 1e-3, eps: float = 4.4, core_eps: float | None = None, tand: float = 0.0,
    thickness: float = 0.0, sigma: float = math.inf, roughness: float = 0.0,
    f_ref: float | None = None,
) -> Section:  # fmt: skip
    """Two traces on the faces of a core of thickness ``gap``, midway between two planes.

    The upper one may have its own ``width2``, and be moved sideways by ``shift``.

    Args:
        gap: Between the traces, one above the other, in metres.
        core_eps: The relative permittivity between them, if that differs.
    """
    sizes(gap=gap, spacing=spacing)
    lower, upper = _two(width, width2).values()
    foil = Foil(thickness, sigma, roughness)
    low = (spacing - gap) / 2
    high = (spacing + gap) / 2
    section = Section.box(math.inf, spacing, foil.ground).layer(
        0, spacing, Dielectric(eps, tand, f_ref=f_ref)
    )
    if core_eps is not None:
        section = section.layer(low, high, Dielectric(core_eps, tand, f_ref=f_ref))
    section = foil.trace(section, -lower / 2, lower / 2, low, "lower", down=True)
    return foil.trace(section, real("shift", shift) - upper / 2, shift + upper / 2, high, "upper")


@named
def coplanar(
    *, width: float = 0.5e-3, gap: float = 0.1e-3, ground_width: float = math.inf,
    height: float = 0.5e-3, eps: float = 4.4, tand: float = 0.0, thickness: float = 0.0,
    sigma: float = math.inf, roughness: float = 0.0, f_ref: float | None = None,
    etch: float = 0.0, mask: float = 0.0, mask_eps: float = 3.5,
    mask_tand: float | None = None, mask_over: float | None = None,
    mask_between: float | None = None,
) -> Section:  # fmt: skip
    """A strip between two grounds, on a substrate with air below it, or an endless one."""
    foil = Foil(thickness, sigma, roughness, etch)
    board = Dielectric(eps, tand, f_ref=f_ref)
    coat = Coat(mask, mask_eps, mask_tand, mask_over, mask_between)
    row = _Row({"signal": positive("width", width)}, 0, positive("gap", gap))
    return _coplanar(Section.open(plane=False), row, ground_width, height, board, foil, coat)


@named
def grounded_coplanar(
    *, width: float = 0.5e-3, gap: float = 0.1e-3, ground_width: float = math.inf,
    height: float = 0.5e-3, eps: float = 4.4, tand: float = 0.0, thickness: float = 0.0,
    sigma: float = math.inf, roughness: float = 0.0, f_ref: float | None = None,
    etch: float = 0.0, mask: float = 0.0, mask_eps: float = 3.5,
    mask_tand: float | None = None, mask_over: float | None = None,
    mask_between: float | None = None,
) -> Section:  # fmt: skip
    """A strip between two grounds, on a substrate with a plane below it."""
    foil = Foil(thickness, sigma, roughness, etch)
    board = Dielectric(eps, tand, f_ref=f_ref)
    coat = Coat(mask, mask_eps, mask_tand, mask_over, mask_between)
    row = _Row({"signal": positive("width", width)}, 0, positive("gap", gap))
    return _coplanar(Section.open(foil.ground), row, ground_width, height, board, foil, coat)


@named
def coplanar_pair(
    *, width: float = 0.3e-3, width2: float | None = None, gap: float = 0.2e-3,
    ground_gap: float = 0.2e-3, ground_width: float = math.inf,
    height: float = 0.5e-3, eps: float = 4.4, tand: float = 0.0, thickness: float = 0.0,
    sigma: float = math.inf, roughness: float = 0.0, f_ref: float | None = None,
    etch: float = 0.0, mask: float = 0.0, mask_eps: float = 3.5,
    mask_tand: float | None = None, mask_over: float | None = None,
    mask_between: float | None = None,
) -> Section:  # fmt: skip
    """Two strips between two grounds, on a substrate with air below it, or an endless one."""
    foil = Foil(thickness, sigma, roughness, etch)
    board = Dielectric(eps, tand, f_ref=f_ref)
    coat = Coat(mask, mask_eps, mask_tand, mask_over, mask_between)
    row = _Row(_two(width, width2), positive("gap", gap), positive("ground_gap", ground_gap))
    return _coplanar(Section.open(plane=False), row, ground_width, height, board, foil, coat)


@named
def grounded_coplanar_pair(
    *, width: float = 0.3e-3, width2: float | None = None, gap: float = 0.2e-3,
    ground_gap: float = 0.2e-3, ground_width: float = math.inf,
    height: float = 0.5e-3, eps: float = 4.4, tand: float = 0.0, thickness: float = 0.0,
    sigma: float = math.inf, roughness: float = 0.0, f_ref: float | None = None,
    etch: float = 0.0, mask: float = 0.0, mask_eps: float = 3.5,
    mask_tand: float | None = None, mask_over: float | None = None,
    mask_between: float | None = None,
) -> Section:  # fmt: skip
    """Two strips between two grounds, on a substrate with a plane below it."""
    foil = Foil(thickness, sigma, roughness, etch)
    board = Dielectric(eps, tand, f_ref=f_ref)
    coat = Coat(mask, mask_eps, mask_tand, mask_over, mask_between)
    row = _Row(_two(width, width2), positive("gap", gap), positive("ground_gap", ground_gap))
    return _coplanar(Section.open(foil.ground), row, ground_width, height, board, foil, coat)


@named
def suspended_substrate(
    *, width: float = 1.5e-3, height: float = 0.254e-3, below: float = 0.5e-3,
    above: float = 0.75e-3, box_width: float = 5e-3, eps: float = 2.2, tand: float = 0.0,
    thickness: float = 0.0, sigma: float = math.inf, roughness: float = 0.0,
    f_ref: float | None = None,
) -> Section:  # fmt: skip
    """A trace on a substrate that spans a box, with air ``below`` and ``above`` it.

    Args:
        below, above: The air's depth on each side, in metres.
    """
    sizes(width=width, height=height, below=below, above=above)
    foil = Foil(thickness, sigma, roughness)
    face = below + height
    section = Section.box(box_width, face + above, foil.ground)
    return foil.row(
        section.layer(below, face, Dielectric(eps, tand, f_ref=f_ref)), {"signal": width}, 0, face
    )


def _two(width: float, width2: float | None) -> dict[str, float]:
    second = width if width2 is None else width2
    return {"left": positive("width", width), "right": positive("width2", second)}


def _on_board(
    widths: dict[str, float], gap: float, height: float, board: Dielectric, foil: Foil,
    coat: Coat,
) -> Section:  # fmt: skip
    section = Section.open(foil.ground).layer(0, positive("height", height), board)
    return coat.on(foil.row(section, widths, gap, height), height, board)


def _buried(
    widths: dict[str, float], gap: float, spacing: float, offset: float, board: Dielectric,
    foil: Foil,
) -> Section:  # fmt: skip
    section = Section.box(math.inf, positive("spacing", spacing), foil.ground)
    y = (spacing - foil.thickness) / 2 + real("offset", offset)
    return foil.row(section.layer(0, spacing, board), widths, gap, y)


class _Row(NamedTuple):
    """Traces between two grounds."""

    widths: dict[str, float]
    gap: float
    to_ground: float


def _coplanar(
    space: Section, row: _Row, ground_width: float, height: float, board: Dielectric, foil: Foil,
    coat: Coat,
) -> Section:  # fmt: skip
    inner = (sum(row.widths.values()) + row.gap) / 2 + row.to_ground
    outer = inner + positive("ground_width", ground_width, endless=True)
    is_endless = math.isinf(positive("height", height, endless=math.isinf(space.y[0])))
    bottom, face = (-math.inf, 0.0) if is_endless else (0.0, height)
    section = foil.row(space.layer(bottom, face, board), row.widths, row.gap, face)
    section = foil.trace(foil.trace(section, -outer, -inner, face, None), inner, outer, face, None)
    return coat.on(section, face, board)
