"""The flags of every command that reads a stack-up."""

import argparse

from geometries._board.stackup import Stackup
from solver._common.units import quantity

BOARD_FILES = "a KiCad board, an Altium .stackupx or .stackup, IPC-2581, or our TOML"


def add_board_flags(parser: argparse.ArgumentParser | argparse._ArgumentGroup) -> None:
    parser.add_argument("--stack", metavar="NAME", help="which of a file's several stacks")
    parser.add_argument(
        "--dk",
        action="append",
        metavar="[LAYER=]DK",
        help="for laminates that have none, or a placeholder; or for a layer or material by name",
    )
    parser.add_argument("--df", action="append", metavar="[LAYER=]DF", help="likewise")


def read_stackup(path: str, arguments: argparse.Namespace) -> Stackup:
    return Stackup.read(
        path,
        stack=arguments.stack,
        dk=_by_layer("--dk", arguments.dk),
        df=_by_layer("--df", arguments.df),
    )


def _by_layer(flag: str, items: list[str] | None) -> dict[str, float]:
    """A value with no name comes first, so that named ones override it."""
    pairs = sorted((item.rpartition("=") for item in items or ()), key=lambda pair: bool(pair[0]))
    return {name: quantity(value, flag) for name, _, value in pairs}
