"""Band-pass filters of coupled resonators."""

from collections.abc import Iterator
from typing import Unpack

from geometries._board.signal_layer import Etchable
from solver._common.checks import as_length, one_of, positive, whole
from solver._common.errors import InputError
from solver._common.types import Band

from .design import Design
from .filters import MOST_ORDER, Passband, stop_bands
from .flow import designed
from .goals import in_decibels
from .hairpin import Hairpin
from .interdigital import Interdigital
from .parallel_coupled import ParallelCoupled
from .plan import Plan
from .process import Process, SynthesisOptions, as_band
from .strips import Solves

_WIDEST, _NARROWEST = 0.7, 0.002  # bands, as shares of their centres


def bandpass(
    substrate: Etchable,
    band: Band,
    *,
    stop: object = (),
    rejection: float = 30.0,
    return_loss: float = 15.0,
    order: int | None = None,
    kind: str = "parallel",
    feed: str | None = None,
    via: float | str = 0.3e-3,
    z0: float = 50.0,
    **options: Unpack[SynthesisOptions],
) -> Design:
    """A Chebyshev filter with the ports in and out.

    Args:
        stop: Stop bands, each (low, high) in Hz or only its edge. An edge reaches down to half
            the centre frequency, or up to 1.3 times it.
        rejection, return_loss: The least in dB: in the stop bands, and in the pass band.
        order: How many resonators; by default as few as give the rejection.
        kind: "parallel" for a staircase of coupled pairs, "hairpin", or "interdigital".
        feed: Of a hairpin: "tapped" or "coupled". By default it is tapped if a tap fits.
        via: The diameter of an interdigital filter's vias, in metres.
        z0: The ports' impedance in Ω.
    """
    band = as_band(band)
    wanted = Passband(
        band,
        stop_bands(() if stop is None else stop, band),
        in_decibels("rejection", rejection),
        in_decibels("return_loss", return_loss),
        positive("z0", z0),
    )
    if not _NARROWEST <= (fraction := (band[1] - band[0]) / wanted.centre) <= _WIDEST:
        raise InputError(
            f"the band is {fraction:.2%} of its centre; coupled resonators serve from "
            f"{_NARROWEST:.1%} to {_WIDEST:.0%}"
        )
    if (
        one_of("kind", kind, ("parallel", "hairpin", "interdigital")) != "hairpin"
        and feed is not None
    ):
        raise InputError("feed is for a hairpin filter")
    if feed is not None:
        one_of("feed", feed, ("tapped", "coupled"))
    if order is not None:
        orders = [whole("order", order, 2, MOST_ORDER)]
    elif wanted.stops:
        orders = list(range(wanted.least_order(), MOST_ORDER + 1))[:3]
    else:
        raise InputError("give the stop bands' edges, or the order")
    solves = Solves(Process(substrate, band, **options), "bandpass")
    solves.process.top = max([solves.process.top, *(high for _, high in wanted.stops)])

    def plans() -> Iterator[Plan]:
        for count in orders:
            if kind == "hairpin":
                yield Hairpin(solves, wanted, count, feed)
            elif kind == "interdigital":
                yield Interdigital(solves, wanted, count, as_length("via", via))
            else:
                yield ParallelCoupled(solves, wanted, count)

    return designed(plans())
