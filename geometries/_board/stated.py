"""A stack-up as its file states it, before any default is filled in."""

from dataclasses import dataclass, field

from solver._common.errors import Note


@dataclass
class StatedLayer:
    """Values are in SI, and None where the file gives none. See `layers` for their meanings."""

    kind: str
    name: str = ""
    thickness: float | None = None
    eps: float | None = None
    tand: float | None = None
    f_ref: float | None = None
    model: str = ""
    material: str = ""
    over: float | None = None
    between: float | None = None
    sigma: float | None = None
    roughness: float | None = None
    etch: float | None = None
    role: str = ""
    parent: str = ""  # the name of the layer of which this is a sublayer

    @property
    def is_ply(self) -> bool:
        return self.kind not in ("copper", "mask")


@dataclass
class StatedStack:
    layers: list[StatedLayer] = field(default_factory=list)
    finish: str = "none"
    notes: list[Note] = field(default_factory=list)
    other_names: dict[str, str] = field(default_factory=dict)  # a user's, for copper layers
    is_foreign: bool = False  # another program wrote it, so it may hold placeholders
    is_guessed: bool = False  # the file has no stack-up, and this is its program's default
