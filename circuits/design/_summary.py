"""What a study found."""

from __future__ import annotations

import csv
import io
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from circuits._analysis.ports import Port, distinct, port_index
from circuits._analysis.power_waves import decibels
from solver._common.checks import positive
from solver._common.errors import InputError
from solver._common.files import PathLike, check_output, write_text
from solver._common.names import for_cell, for_plot
from solver._common.pictures import legend_beside
from solver._common.tables import Document, Shown, Table
from solver._common.types import Array

from ._masks import Mask
from ._outcome import Outcome, margin_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _column(values: list[object]) -> Array:
    """Numbers or texts as such, and any mixture as objects."""
    if any(all(isinstance(v, kind) for v in values) for kind in (Real, str)):
        return np.array(values)
    return np.fromiter(values, object, len(values))


@dataclass(frozen=True)
class Yield:
    """The fraction of samples that passed, with its Clopper-Pearson interval.

    Attributes:
        value, low, high: The fraction and the interval's ends, from 0 to 1.
        confidence: Of the interval.
    """

    value: float
    low: float
    high: float
    confidence: float

    def __str__(self) -> str:
        interval = f"{self.low:.1%} to {self.high:.1%}"
        return f"{self.value:.1%} ({interval} at {self.confidence:.0%} confidence)"


@dataclass(frozen=True, eq=False, repr=False)
class Study(Shown):
    """What `study` returns: a `table` of results, their `yield_`, and the sweeps' `responses`.

    Shared:
        i, j: The ports that a wave leaves by and enters by.
    """

    _samples: list[dict[str, Any]]
    _outcomes: list[Outcome]
    _masks: list[Mask]

    @cached_property
    def table(self) -> dict[str, Array]:
        """One array for each parameter and result, and the texts "failure" and "warning".

        A failed sample's results are masked. ``pandas.DataFrame(study.table)`` takes it as it is.
        A result with a parameter's name gets a ``'``.
        """
        columns = [_column([row[key] for row in self._samples]) for key in self._samples[0]]
        results = dict.fromkeys(key for outcome in self._outcomes for key in outcome.numbers)
        for key in results:
            values = [outcome.numbers.get(key, np.nan) for outcome in self._outcomes]
            columns.append(np.ma.masked_array(values, np.isnan(values)))
        columns += [
            np.array([getattr(o, key) for o in self._outcomes]) for key in ("error", "warning")
        ]
        names = distinct([*self._samples[0], *results, "failure", "warning"])
        return dict(zip(names, columns, strict=True))

    def write_csv(self, path: PathLike) -> None:
        """Write the table, one row for each sample. A failed sample's results are empty."""
        out = io.StringIO()
        rows = zip(*(column.tolist() for column in self.table.values()), strict=True)
        csv.writer(out, lineterminator="\n").writerows(
            [for_cell(cell) if isinstance(cell, str) else cell for cell in row]
            for row in (self.table, *rows)
        )
        write_text(check_output(path, [".csv"]), out.getvalue())

    def yield_(
        self, limits: Mapping[str, tuple[float, float]] | None = None, confidence: float = 0.95
    ) -> Yield:
        """The fraction that meets the masks, and any ``limits`` (low, high) on the table's columns.

        A failed sample does not pass.

        Args:
            limits: A mapping from columns to (low, high).
            confidence: Of the interval, from 0 to 1.
        """
        from scipy.stats import binomtest

        ranges = {margin_name(k): (0.0, np.inf) for k in range(len(self._masks))} | dict(
            limits or {}
        )
        if not ranges:
            raise InputError('a yield needs masks, or limits such as {"Z0": (45, 55)}')
        if not positive("confidence", confidence) < 1:
            raise InputError(f"confidence must be below 1, but is {confidence:g}")
        passed = np.array([not outcome.error for outcome in self._outcomes])
        for name, (low, high) in ranges.items() if passed.any() else ():
            if name not in self.table:
                raise InputError(f"there is no column {name!r}; there are {', '.join(self.table)}")
            passed &= np.ma.filled((low <= self.table[name]) & (self.table[name] <= high), False)
        interval = binomtest(int(passed.sum()), len(passed)).proportion_ci(confidence)
        return Yield(float(passed.mean()), interval.low, interval.high, confidence)

    def responses(self, i: Port, j: Port) -> tuple[Array, Array]:
        """The frequencies, and S[i, j] of each sample that did not fail, of shape (samples, F)."""
        swept: list[Any] = [outcome for outcome in self._outcomes if outcome.s is not None]
        if not swept or any(not np.array_equal(outcome.f, swept[0].f) for outcome in swept):
            raise InputError("this needs evaluate to return sweeps, all at the same frequencies")
        i, j = (port_index(swept[0].ports, port) for port in (i, j))
        return swept[0].f, np.array([outcome.s[:, i, j] for outcome in swept])

    def plot_envelope(self, i: Port, j: Port, ax: Axes | None = None) -> Any:
        """Plot the spread of |S[i, j]|, with its masks. Returns the axes."""
        from circuits._plots.curves import along
        from solver._common.pictures import new_axes

        f, s = self.responses(i, j)
        ax = new_axes(ax)
        db = np.percentile(np.maximum(decibels(s), -300), [0, 5, 50, 95, 100], 0)
        x = along(ax, f, "Frequency", "Hz")
        (median,) = ax.plot(x, db[2], label=for_plot(f"S[{i}, {j}], median"))
        for low, high, alpha, label in ((1, 3, 0.35, "5% to 95%"), (0, 4, 0.15, f"all {len(s)}")):
            ax.fill_between(
                x, db[low], db[high], color=median.get_color(), alpha=alpha, lw=0, label=label
            )
        names = next(outcome.ports for outcome in self._outcomes if outcome.ports)
        shown = [port_index(names, port) for port in (i, j)]
        for mask in self._masks:
            if not mask.delay and [port_index(names, port) for port in mask.entry] == shown:
                x = along(ax, mask._verdict_points, "Frequency", "Hz")
                for _, limit in mask._limits(mask._verdict_points):
                    ax.plot(x, limit, "k--", lw=1)
        ax.set_ylim(bottom=max(ax.get_ylim()[0], db.max() - 80), top=db.max() + 5)
        ax.set_ylabel("|S| (dB)")
        legend_beside(ax)
        return ax

    def _document(self) -> Document:
        rows = [["", "least", "mean", "greatest"]]
        for name, column in self.table.items():
            if column.dtype.kind in "fi" and np.ma.count(column):
                rows.append(
                    [name, *(f"{v:.5g}" for v in (column.min(), column.mean(), column.max()))]
                )
        failed = sum(bool(outcome.error) for outcome in self._outcomes)
        table = Table(f"Study of {len(self._samples)} samples, of which {failed} failed", rows)
        return Document(table, f"Yield: {self.yield_()}" if self._masks else "")
