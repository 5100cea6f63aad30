"""The junctions that suit a signal layer: those of microstrip, or of a strip between planes."""

from geometries._board.signal_layer import SignalLayer

from ._base import Junction, Strip
from ._buried import StriplineJunctions
from ._corners import bend, tee, via
from ._in_line import open_end, step


class MicrostripJunctions:
    """It has the methods of `StriplineJunctions`."""

    def __init__(self, layer: SignalLayer) -> None:
        self._layer = layer

    def impedance(self, width: float) -> float:
        return Strip.of(self._layer, width).z

    def open_end(self, width: float) -> Junction:
        return open_end(self._layer, width)

    def step(self, width: float, width2: float) -> Junction:
        return step(self._layer, width, width2)

    def bend(self, width: float) -> Junction:
        return bend(self._layer, width)

    def via(self, diameter: float) -> Junction:
        return via(self._layer, diameter)

    def tee(self, width: float, branch: float) -> Junction:
        """With both of the main strip's ports at the branch's middle."""
        return tee(self._layer, width, branch, centred=True)


def junctions_on(layer: SignalLayer) -> MicrostripJunctions | StriplineJunctions:
    return (
        StriplineJunctions(layer.height, layer.eps)
        if layer.has_two_planes
        else MicrostripJunctions(layer)
    )


def junction_notes(layer: SignalLayer) -> list[str]:
    if layer.has_two_planes:
        return [
            "junctions are those of a thin strip midway between the planes, and a tee is only the "
            "line that it holds"
        ]
    if layer.has_mask or not layer.is_surface:
        return ["junctions are those of bare microstrip, without what covers it"]
    return []
