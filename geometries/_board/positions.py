"""Where a layer lies in a stack-up: outside or within, on which core, and between which planes."""

from collections.abc import Sequence

from solver import InputError

from .layers import Copper, Layer, Ply


def stands_on_the_one_below(layers: Sequence[Layer], position: int) -> bool:
    """Whether a copper layer's wide face is down. It is etched on its core or, if that does not
    decide, on the side towards the middle of the board."""
    rank = {"core": 3, "dielectric": 2, "prepreg": 1}
    above, below = (
        rank.get(layers[k].kind, 0) if 0 <= k < len(layers) else 0
        for k in (position - 1, position + 1)
    )
    if above != below:
        return below > above
    return sum(one.thickness for one in layers[:position]) <= sum(
        one.thickness for one in layers[position + 1 :]
    )


def is_outer(layers: Sequence[Layer], position: int, direction: int) -> bool:
    """Whether no laminate lies above it (``direction`` −1) or below it (1)."""
    beyond = layers[position + 1 :] if direction > 0 else layers[:position]
    return not any(isinstance(one, Ply) for one in beyond)


def _usual_planes(layers: Sequence[Layer], signals: list[int]) -> list[int]:
    """The layers that are marked as planes or, if no other one is, all the copper."""
    roles = {k: one.role for k, one in enumerate(layers) if isinstance(one, Copper)}
    beyond = {k: role for k, role in roles.items() if not min(signals) <= k <= max(signals)}
    if "plane" in beyond.values():
        return [k for k, role in beyond.items() if role != "signal"]
    return list(beyond)


def reference_planes(
    layers: Sequence[Layer], signals: list[int], chosen: tuple[int, ...] | None
) -> list[int | None]:
    """The place of the plane above and of that below, or None."""
    positions = _usual_planes(layers, signals) if chosen is None else chosen
    above = [k for k in positions if k < min(signals)]
    below = [k for k in positions if k > max(signals)]
    if chosen is not None and (
        max(len(above), len(below)) > 1 or len(above + below) != len(chosen)
    ):
        names = " and ".join(layers[k].name for k in signals)
        raise InputError(f"the reference may be one layer above {names}, and one below")
    return [max(above, default=None), min(below, default=None)]
