"""A study on two workers against one."""

from typing import Any

from circuits.design import monte_carlo, study
from geometries import microstrip
from solver import extract

from .harness import Run, agree


def _trace(**made: float) -> Any:
    return extract(microstrip(thickness=35e-6, **made))


def workers(run: Run) -> None:
    samples = monte_carlo(4 if run.quick else 400, 0, width=(3e-4, 4e-4), eps=(4.2, 4.6))
    (serial, one), (parallel, two) = (
        run.best(lambda n=count: study(_trace, samples, workers=n, progress=False), 1)
        for count in (1, 2)
    )
    agree("the study", one.table["Z0"], two.table["Z0"], 0)
    run.ratio(f"A study of {len(samples)} solves, two workers against one", serial, parallel, 1.7)
