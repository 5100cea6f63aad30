"""Cross-sections drawn in Python."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np

from solver._common.checks import as_length, in_metres, real
from solver._common.errors import InputError, InputWarning, warn
from solver._common.files import PathLike, check_output, write_text
from solver._common.pictures import as_svg, save
from solver._common.types import Array, Quantity
from solver._geometry import curves
from solver._geometry.drawing import Drawing, Shape
from solver._geometry.layered import Layered, layered
from solver._geometry.materials import (
    Boundary,
    Conductor,
    Dielectric,
    Ground,
    Metal,
    Part,
    is_rough,
    role_of,
)
from solver._geometry.shapes import Disc, Path, rectangle

from .roles import checked_settings

Material: TypeAlias = Dielectric | Metal | float | str
Span: TypeAlias = tuple[float, float]
_ENDLESS = (-math.inf, math.inf)
_WALLS = ("bottom", "right", "top", "left")


@dataclass(frozen=True)
class Section:
    """A cross-section, in metres with y up. Each method returns a new one.

    Any length may also be a text with a unit, such as "0.35mm" or "1oz".

    A material is a `Dielectric`, a `Conductor`, a `Ground` or a `Floating`. For short, a number
    is a lossless dielectric and a string is a perfect conductor of that name. What is not drawn
    is vacuum. A later shape covers an earlier one, but metal is covered only by a dielectric
    that lies wholly inside it, as a cable's filling lies in its shield.

    Args:
        x, y: The extent, each as (low, high) in metres. Where it is infinite, space is open.
        left, right, bottom, top: What each finite side is: a `Ground`, ``"symmetry"`` for a
            magnetic wall, or ``"periodic"`` on two opposite sides.

    Shared:
        x0, x1: The left and the right edge, in metres.
        y0, y1: The lower and the upper edge, in metres.
        material: A `Dielectric`, a `Conductor`, a `Ground` or a `Floating`; or a permittivity, or a
            name.
        points: The corners, each as (x, y) in metres.

    Example:
        >>> line = Section.open().layer(0, 1e-3, 9.9).strip(-0.5e-3, 0.5e-3, 1e-3, "signal")
    """

    x: Span = _ENDLESS
    y: Span = (0.0, math.inf)
    left: Ground | str = field(default_factory=Ground)
    right: Ground | str = field(default_factory=Ground)
    bottom: Ground | str = field(default_factory=Ground)
    top: Ground | str = field(default_factory=Ground)
    _shapes: tuple[tuple[Path | Disc, Dielectric | Metal], ...] = field(default=(), repr=False)
    _notes: tuple[str, ...] = field(default=(), repr=False, compare=False)  # what was assumed

    def __post_init__(self) -> None:
        for axis in "xy":
            object.__setattr__(self, axis, _span(axis, getattr(self, axis)))
        for side in _WALLS:
            wall = getattr(self, side)
            if not isinstance(wall, Ground) and wall not in ("symmetry", "periodic"):
                raise InputError(f'{side} must be a Ground, "symmetry" or "periodic": {wall!r}')
        walls = self._walls()
        periodic = [k for k in range(4) if walls[k] is Boundary.PERIODIC]
        if periodic not in ([], [0, 2], [1, 3]):
            raise InputError("periodic must be on two opposite, finite sides, and only those")

    @classmethod
    def box(cls, width: float, height: float, walls: Ground | None = None) -> Section:
        """A grounded box from y = 0 up, centred on x = 0. An endless width leaves two planes.

        Args:
            width, height: Its inside, in metres.
            walls: Their metal; by default it is perfect.
        """
        half = as_length("width", width, endless=True) / 2
        walls = walls or Ground()
        y = (0.0, as_length("height", height, endless=True))
        return cls((-half, half), y, walls, walls, walls, walls)

    @classmethod
    def open(cls, plane: Ground | bool = True) -> Section:
        """Open space, over an endless ground plane at y = 0 unless ``plane`` is False.

        Args:
            plane: True for a perfect one, a `Ground` for that metal, or False for none.
        """
        if isinstance(plane, Ground):
            return cls(bottom=plane)
        return cls() if plane else cls(y=_ENDLESS)

    def layer(self, y0: float, y1: float, material: Material) -> Section:
        """A layer across the whole section; it is endless where the section is open."""
        return self.rectangle(-math.inf, math.inf, y0, y1, material)

    def strip(self, x0: float, x1: float, y: float, material: Material) -> Section:
        """A flat conductor of zero thickness. An end may be at infinity.

        Args:
            y: Its height in metres.
        """
        x0, x1 = _span("the strip's x", (x0, x1))
        y = _position("the strip's y", y)
        return self._with(Path(((x0, y), (x1, y)), closed=False), material)

    def polyline(self, points: Iterable[Span], material: Material) -> Section:
        """A bent conductor of zero thickness."""
        return self._with(_path(points, closed=False), material)

    def rectangle(self, x0: float, x1: float, y0: float, y1: float, material: Material) -> Section:
        """A solid rectangle. A side may be at infinity."""
        x0, x1 = _span("x", (x0, x1))
        y0, y1 = _span("y", (y0, y1))
        return self._with(rectangle(x0, y0, x1, y1), material)

    def trapezoid(
        self, x0: float, x1: float, y0: float, y1: float, material: Material, *, etch: float
    ) -> Section:
        """An etched trace: each side of its top is ``etch`` further in than its bottom.

        A negative ``etch`` makes the top the wider face. A side may be at infinity.

        Args:
            etch: In metres.
        """
        x0, x1 = _span("x", (x0, x1))
        y0, y1 = _span("y", (y0, y1))
        etch = _position("etch", etch)
        if 2 * etch >= x1 - x0:
            raise InputError(f"an etch of {etch:g} m leaves no top on a width of {x1 - x0:g} m")
        y0, y1 = _position("y0", y0), _position("y1", y1)
        corners = (x0, y0), (x1, y0), (x1 - etch, y1), (x0 + etch, y1)
        return self._with(Path(corners, closed=True), material)

    def circle(self, x: float, y: float, radius: float, material: Material) -> Section:
        """A solid circle.

        Args:
            x, y, radius: Its centre and radius, in metres.
        """
        return self._with(
            Disc(_position("x", x), _position("y", y), as_length("radius", radius)), material
        )

    def polygon(self, points: Iterable[Span], material: Material) -> Section:
        """A solid polygon."""
        return self._with(_path(points, closed=True), material)

    def mask(
        self,
        y: float,
        thickness: float,
        material: Dielectric | float,
        *,
        over: float | None = None,
        between: float | None = None,
    ) -> Section:
        """A conformal solder mask on the surface at ``y``, and on the metal that rests on it.

        It may have another thickness ``over`` that metal and its sides, and ``between`` its
        pieces. It fills only what is still vacuum.

        Args:
            y: The surface's height in metres.
            thickness, over, between: The three thicknesses, in metres.
            material: A `Dielectric`, or a permittivity.
        """
        y = _position("y", y)
        thickness = as_length("the mask's thickness", thickness)
        over, between = (
            thickness if size is None else as_length(f"the mask {name}", size, zero=True)
            for name, size in (("over metal", over), ("between metal", between))
        )
        coat = _material(material)
        if not isinstance(coat, Dielectric):
            raise InputError(f"a mask must be a dielectric, not {coat}")
        resting = [
            shape
            for shape, part in self._shapes
            if isinstance(part, Metal) and abs(shape.extent()[:, 1].min() - y) < 1e-9 * thickness
        ]
        spans = [(-math.inf, math.inf, thickness)]
        if between != thickness and len(resting) > 1:  # the steps lie within the outermost pieces
            middles = sorted(shape.extent()[:, 0].mean() for shape in resting)
            first, last = middles[0], middles[-1]
            spans = [
                (-math.inf, first, thickness),
                (first, last, between),
                (last, math.inf, thickness),
            ]
        shapes: list[Path | Disc] = [rectangle(a, y, b, y + t) for a, b, t in spans if a < b and t]
        shapes += [shape.coated(over, y) for shape in resting if over]
        return self._holding((*((shape, coat) for shape in shapes), *self._shapes))

    def changed(self, part: str, **settings: object) -> Section:
        """With other settings for one material, such as ``changed("signal", mu=100)``.

        ``part`` is a name, or all of a kind: "conductor", "ground", "floating", or "substrate" for
        the dielectrics that have no name.

        Args:
            part: Which material.
            settings: Any arguments of its `Dielectric` or `Conductor`.
        """
        walls = {
            side: w for side, w in zip(_WALLS, self._walls(), strict=True) if isinstance(w, Ground)
        }
        materials = [*(material for _, material in self._shapes), *walls.values()]
        known = {material: _names_of(material) for material in materials}
        if not any(part in names for names in known.values()):
            listed = ", ".join(sorted(set().union(*known.values()) - {""}))
            raise InputError(f"the section has no material {part!r}; it has: {listed}")

        def new(material: Dielectric | Metal) -> Any:
            if part not in known[material]:
                return material
            changes = checked_settings(material, settings)
            if "eps" in changes:  # it is no longer the maker's design Dk
                changes = {"eps_foil": 0.0} | changes
            return replace(material, **changes)

        shapes = tuple((shape, new(material)) for shape, material in self._shapes)
        return replace(self, _shapes=shapes, **{side: new(wall) for side, wall in walls.items()})

    def write(self, path: PathLike) -> None:
        """Write a .geo file that solves to the same result."""
        from .geo_writer import geo_text

        write_text(check_output(path, [".geo"]), geo_text(self._as_solved()._drawing()))

    def plot(self, path: PathLike | None = None, *, unit: str | None = None) -> Any:
        """Draw it to scale with its dimensions, in ``unit`` if one is given, such as "mil".

        Returns the matplotlib figure, and saves it if there is a ``path``.

        Args:
            unit: Of the dimensions; by default mm or µm.
        """
        figure = self._picture(unit, for_file=path is not None)
        if path is not None:
            save(figure, path)
        return figure

    def _picture(self, unit: str | None, for_file: bool, inches: float = 4.9) -> Any:
        from solver._geometry.picture import picture

        return picture(
            self._shapes, np.array([self.x, self.y]).T, self._walls(), unit, for_file, inches
        )

    def _repr_svg_(self) -> str:
        return as_svg(self._picture(None, for_file=True))

    def _with(self, shape: Path | Disc, material: Material) -> Section:
        part = _material(material)
        if not shape.closed and not isinstance(part, Metal):
            raise InputError(f"a strip has no thickness, so it must be metal, not a {part}")
        return self._holding((*self._shapes, (shape, part)))

    def _holding(self, shapes: tuple[tuple[Path | Disc, Dielectric | Metal], ...]) -> Section:
        """As `replace`, but the walls are not checked all over again."""
        section = object.__new__(type(self))
        vars(section).update(vars(self), _shapes=shapes)
        return section

    def _walls(self) -> list[Part]:
        positions = (self.y[0], self.x[1], self.y[1], self.x[0])
        walls: list[Part] = []
        for at, side in zip(positions, _WALLS, strict=True):
            wall = getattr(self, side)
            if math.isinf(at):
                walls.append(Boundary.OPEN)
            else:
                walls.append(wall if isinstance(wall, Ground) else Boundary(wall))
        return walls

    def _frame(self) -> tuple[Array, Array]:
        """The corners of what is drawn: the walls, and a margin where space is open."""
        bounds = np.array([self.x, self.y]).T
        points = np.concatenate([bounds, *(shape.extent() for shape, _ in self._shapes)])
        finite = [column[np.isfinite(column)] for column in points.T]
        low, high = np.array([(c.min(), c.max()) if len(c) else (0, 0) for c in finite]).T
        margin = (high - low).max() or 1.0
        frame = np.where(np.isfinite(bounds), bounds, [low - margin, high + margin])
        return frame[0], frame[1]

    def _as_solved(self) -> Section:
        """The foil's slowing is counted once: by the gradient model, or else in a design Dk."""
        parts = [*self._walls(), *(part for _, part in self._shapes)]
        metals = (part for part in parts if isinstance(part, Metal))
        if not any(is_rough(one) and one.roughness_model == "gradient" for one in metals):
            return self
        shapes = []
        notes = list(self._notes)
        for shape, part in self._shapes:
            if isinstance(part, Dielectric) and part.eps_foil:
                bulk = replace(part, eps=part.eps - part.eps_foil, eps_foil=0.0)
                notes.append(
                    f"the design Dk of {part.eps:g} allows for rough foil, as does the gradient "
                    f"model, so the laminate's own {bulk.eps:g} is used"
                )
                part = bulk
            shapes.append((shape, part))
        return replace(self, _shapes=tuple(shapes), _notes=tuple(dict.fromkeys(notes)))

    def _drawing(self) -> Drawing:
        walls = self._walls()
        parts = [*walls, *(part for _, part in self._shapes)]
        for kind in (Conductor, Ground):
            if not any(isinstance(part, kind) for part in parts):
                raise InputError(f"the section has no {role_of(kind)}")
        low, high = self._frame()
        pieces = [rectangle(*low, *high).pieces(low, high)]
        areas = [Shape(Dielectric(1.0, name="vacuum"), np.arange(4), "the section")]
        marks = [
            Shape(wall, np.array([k]), f"the {_WALLS[k]} wall") for k, wall in enumerate(walls)
        ]
        for shape, part in self._shapes:
            start = sum(map(len, pieces))
            pieces.append(shape.pieces(low, high))
            drawn = Shape(part, start + np.arange(len(pieces[-1])), str(part))
            (areas if shape.closed else marks).append(drawn)
        names = dict.fromkeys(part.name for part in parts if isinstance(part, Conductor))
        return Drawing(np.concatenate(pieces), tuple(areas), tuple(marks), (*names,), layered=True)


def _names_of(material: Dielectric | Metal) -> set[str]:
    if isinstance(material, Metal):
        return {material.name, role_of(material)}
    return {material.name or "substrate"}


def _material(material: Material) -> Dielectric | Metal:
    if isinstance(material, Dielectric | Metal):
        return material
    if isinstance(material, str) and material.lower() == "ground":
        warn(
            f"{material!r} names a signal conductor here; for the reference, use Ground()",
            InputWarning,
        )
    return Conductor(material) if isinstance(material, str) else Dielectric(material)


def _position(name: str, value: Quantity, endless: bool = False) -> float:
    return real(name, in_metres(name, value), endless=endless)


def _span(name: str, span: Span) -> Span:
    if not (isinstance(span, tuple) and len(span) == 2) and np.shape(span) != (2,):
        raise InputError(f"{name} must be a pair (from, to), not {span!r}")
    start, stop = (_position(name, value, endless=True) for value in span)
    if not start < stop:
        raise InputError(f"{name} must rise, but runs from {start:g} to {stop:g}")
    return start, stop


def _path(points: Iterable[Span], closed: bool) -> Path:
    try:
        given = [(_position("x", x), _position("y", y)) for x, y in points]
    except (TypeError, ValueError) as error:
        raise InputError(f"points must be pairs of finite numbers: {error}") from None
    kept = [p for k, p in enumerate(given) if p != given[k - 1] or not (k or closed)]
    least = 3 if closed else 2
    if len(kept) < least:
        raise InputError(f"points must hold at least {least} different points")
    if closed:
        a = np.array(kept) - kept[0]
        b = np.roll(a, -1, axis=0)
        side = curves.cross((b - a)[:, None], a - a[:, None])
        straddles = side * np.roll(side, -1, axis=1) < -1e-24 * np.ptp(a) ** 4
        if (straddles & straddles.T).any() or not side.any():
            raise InputError("the polygon crosses itself or has no area")
    return Path(tuple(kept), closed)


def as_layers(section: Section) -> Layered:
    """Raises `NotLayered` unless the quick path can take it."""
    return layered(section._shapes, section._walls(), section.x, section.y)
