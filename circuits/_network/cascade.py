"""Elements in a row."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import TYPE_CHECKING

from circuits._analysis.port_order import as_paths
from circuits._analysis.ports import distinct, line_ports
from circuits._engine.program import Matrix, Program
from solver._common.checks import whole
from solver._common.errors import InputError, InputWarning, warn

from .blocks import Measured
from .elements import WIDEST, Line, Lump, chained
from .network import Network, as_network
from .part import port_count

if TYPE_CHECKING:
    from circuits._network.network import Block

_LONGEST = 24  # elements in one ABCD product, so that a long chain's loss does not spoil it


@dataclass(frozen=True, init=False, repr=False)
class Cascade(Network):
    """Elements in a row, from the near end to the far end.

    An element is a lumped part or any network of 2n ports, a scikit-rf Network included. The
    number of conductors ``n`` is needed only if there is nothing but lumped parts.

    Args:
        elements: From the near end.
        n: How many conductors.
    """

    elements: tuple[Network, ...]
    n: int

    def __init__(self, elements: Iterable[Block], n: int | None = None) -> None:
        if isinstance(elements, Network) or not isinstance(elements, Iterable):
            raise InputError("Cascade needs a list of elements, such as Cascade([line, part])")
        given = [as_network(element) for element in elements]
        if len(given) > 1:
            _question_port_orders(given)
        flat: list[Network] = []
        width = None if n is None else whole("n", n, 1, WIDEST)
        widest = (0, -1)
        for k, element in enumerate(given):
            if isinstance(element, Lump):
                flat.append(element)
                widest = max(widest, (max(element._conductors), k))
                continue
            inner = element.elements if isinstance(element, Cascade) else (element,)
            flat += inner
            if all(isinstance(part, Lump) for part in inner):
                widest = max(widest, (port_count(element) // 2 - 1, k))
                continue
            size = 2 * element.rlgc.n if isinstance(element, Line) else port_count(element)
            if size % 2 or (width := width or size // 2) != size // 2:
                need = f"{2 * width}" if width else "an even number"
                raise InputError(f"element {k} of the cascade has {size} ports, but needs {need}")
        if not given and width is None:
            raise InputError("the cascade is empty")
        if widest[0] >= (width := width or widest[0] + 1):
            raise InputError(
                f"element {widest[1]} of the cascade, {given[widest[1]]!r}, uses conductor "
                f"{widest[0]}, but the conductors are 0 to {width - 1}"
            )
        vars(self).update(elements=tuple(flat), n=width)

    @property
    def _size(self) -> int:
        return 2 * self.n

    @cached_property
    def ports(self) -> tuple[str, ...]:
        wide = [part.ports for part in self.elements if not isinstance(part, Lump)]
        if not wide:
            return line_ports(map(str, range(1, self.n + 1)))
        return distinct(wide[0][: self.n] + wide[-1][self.n :])

    @cached_property
    def _scales(self) -> tuple[float, ...] | None:
        if not any(part._scales for part in self._inputs):
            return None
        wide = [p._scales or (1,) * self._size for p in self.elements if not isinstance(p, Lump)]
        return wide[0][: self.n] + wide[-1][self.n :]

    @cached_property
    def _inputs(self) -> list[Network]:
        return [part for part in self.elements if not isinstance(part, Line | Lump)]

    @cached_property
    def _runs(self) -> list[list[Network] | None]:
        """Of lines and lumped parts, in order. None stands for any other part."""
        runs: list[list[Network] | None] = []
        for is_chained, group in groupby(self.elements, lambda part: isinstance(part, Line | Lump)):
            run = list(group)
            if is_chained:
                runs += [run[k : k + _LONGEST] for k in range(0, len(run), _LONGEST)]
            else:
                runs += [None] * len(run)
        return runs

    def _emit(self, program: Program, inputs: list[Matrix]) -> Matrix:
        """Runs of lines and lumped parts are multiplied as ABCD; the rest is joined as S."""
        n = self.n
        blocks = iter(inputs)
        matrices = [chained(program, n, run) if run else next(blocks) for run in self._runs]
        result, *rest = matrices or [chained(program, n, [])]
        for matrix in rest:
            result = program.joined([result, matrix], [(n + k, 2 * n + k) for k in range(n)])
        return result

    def __repr__(self) -> str:
        return f"Cascade({list(self.elements)!r})"


def _question_port_orders(elements: list[Network]) -> None:
    """Most analysers number a pair 1→2 and 3→4, but a cascade takes the near ends first."""
    for k, element in enumerate(elements):
        is_wrapped = isinstance(element, Cascade) and len(element.elements) == 1
        block = (
            element.elements[0] if isinstance(element, Cascade) and is_wrapped else element
        )._core
        if isinstance(block, Measured) and (order := block.other_order):
            paths = as_paths(order).replace("-", "→").replace(",", " and ")
            warn(
                f"element {k} of the cascade passes {paths}, but a cascade takes all the near "
                f"ends first. Give Cascade([block]).reorder({order}) in its place",
                InputWarning,
            )
