"""The main job: geometry, mesh, fields, matrices."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Unpack

from solver._common.checks import positive
from solver._common.errors import InputError, ToleranceWarning, warn
from solver._geometry.layered import NotLayered
from solver._gmsh import client
from solver._input.groups import Roles
from solver._result.extraction import Extraction

from .solved import Solved
from .source import Geometry, Parameters, Source


class Options(Roles, total=False):
    """How to read a file, besides its groups' roles."""

    unit: str | float | None
    trust: bool
    confined: bool
    timeout: float


def extract(
    source: Geometry,
    tol: float = 1e-4,
    *,
    parameters: Parameters | None = None,
    **options: Unpack[Options],
) -> Extraction:
    """Solve a cross-section for its per-metre matrices.

    Args:
        source: A .geo file, a mesh file, a `Section`, or a function that returns a `Section`.
        tol: The error allowed in C, C1 and L, as max |ΔMij|/√(Mii·Mjj). If it cannot be met,
            the best result comes with its own error and a `ToleranceWarning`.
        parameters: Values for a file's ``DefineConstant`` parameters or a function's arguments.
            For a file, a number is in the file's own unit; a text such as "120um" is converted.
        options: For a file, the keywords below.
        unit: The file's length unit, such as "mm". It overrides ``LengthUnit``.
        trust: Let a .geo file run commands and write files.
        confined: Refuse a .geo file that reads any other, or the environment.
        timeout: The seconds that gmsh may take for one step; 20 by default.
        conductor, ground, floating, open, symmetry, periodic: Groups, by name or number, to give
            that role. ``conductor={"core": ["wire", "screen"]}`` joins groups into one conductor.
        split: Groups to take apart into their separate pieces: "pec" gives "pec.1", "pec.2", ...
        eps, tand, sigma, mu: Mappings from groups to values.
        material: A mapping from groups to any keys, such as ``{"trace": {"london": "90nm"}}``.

    Raises:
        InputError: The geometry or an argument cannot be used.
        SetupError: gmsh cannot be loaded.
    """
    return solve(Source.of(source, parameters, options), tol).result


def solve(source: Source, tol: float, check: Callable[[int], None] = lambda _: None) -> Solved:
    """Solve, and warn if ``tol`` was missed.

    ``check`` is given the number of conductors, before any time is spent on them.
    """
    solved = solve_to_any_error(source, tol, check)
    warn_if_missed(solved.result)
    return solved


def warn_if_missed(result: Extraction) -> None:
    if result.error > result.tol:
        warn(
            f"the tolerance of {result.tol:g} was not reached; the error is {result.error:.2g}",
            ToleranceWarning,
        )


def solve_to_any_error(
    source: Source, tol: float, check: Callable[[int], None] = lambda _: None
) -> Solved:
    """As `solve`, but with no warning of a missed tolerance."""
    if not positive("tol", tol) < 1:
        raise InputError(f"tol must be below 1, but is {tol:g}")
    if source.path is None:
        from .quick import solve_quickly

        with suppress(NotLayered):
            return solve_quickly(source, tol, check)
    elif not source.is_mesh:
        client.start()
    from .general import solve_on_a_mesh

    return solve_on_a_mesh(source, tol, check)
