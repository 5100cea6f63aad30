"""Impedances as a program's values. The kernel itself works out those of lumped parts."""

from circuits._analysis.impedances import (
    Combination,
    Impedance,
    InParallel,
    Reactive,
    Resistor,
    evaluate,
    inner_first,
    reciprocal,
)
from circuits._engine.program import HUGE, REFERENCE, Program, Value


def normalised(program: Program, z: Impedance, inverse: bool) -> Value:
    """z/REFERENCE or its ``inverse``, as the kernel takes it: with `HUGE` for infinity."""
    if isinstance(z, Resistor):
        z = z.ohms
    if not callable(z):
        if 1e-100 < abs(z := complex(z)) < 1e100:
            return REFERENCE / z if inverse else z / REFERENCE
        return _written(program, z, inverse)
    key = inverse, id(z)
    if key not in program.memo:
        if isinstance(z, Combination):
            _write_the_inner_ones(program, z)
        program.memo[key] = _written(program, z, inverse)
    return program.memo[key]


def _write_the_inner_ones(program: Program, z: Combination) -> None:
    """From the bottom up, so that `_written` finds each one ready and does not recurse."""
    if not (isinstance(z.first, Combination) or isinstance(z.second, Combination)):
        return
    for node in inner_first(z):
        inverse = isinstance(node, InParallel)
        for part in (node.first, node.second):
            if isinstance(part, Combination) and (inverse, id(part)) not in program.memo:
                program.memo[inverse, id(part)] = _written(program, part, inverse)


def _written(program: Program, z: Impedance, inverse: bool) -> Value:
    if isinstance(z, Combination):
        parallel = isinstance(z, InParallel)
        first, second = (normalised(program, part, parallel) for part in (z.first, z.second))
        return program.summed(first, second, inverse != parallel)
    if isinstance(z, Reactive):
        slope, f0, susceptance = z._law
        own = program.slope(slope * REFERENCE if susceptance else slope / REFERENCE, f0)
        return own if inverse == susceptance else program.summed(own, 0.0, True)
    program.watch(z)
    values = evaluate(z, program.f)
    parts = (reciprocal(values) if inverse else values).view(float)
    parts.clip(-HUGE, HUGE, out=parts)
    parts *= REFERENCE if inverse else 1 / REFERENCE
    return parts.view(complex) if len(parts) > 2 else complex(*parts)
