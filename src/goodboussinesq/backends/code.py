"""The instructions of the engine. `csrc/program.h` says what each field means."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from .extension import engine
from .tables import Tables


class Op(NamedTuple):
    code: int
    target: int
    source: int
    mirror: int = -1
    re_table: int = -1
    im_table: int = -1
    re_weight: float = 0.0
    im_weight: float = 0.0
    timed: bool = False
    fraction: float = 0.0

    @property
    def register_fields(self) -> dict[str, int]:
        """The fields that name a register, with their values."""
        fields = {"source": self.source}
        if self.code not in (engine.SCATTER, engine.GATHER):
            fields["target"] = self.target
        return fields | ({"mirror": self.mirror} if self.mirror >= 0 else {})


class Factors(NamedTuple):
    left: int
    conjugate_left: bool
    right: int
    conjugate_right: bool
    degree: int = 0
    first_coefficient: int = 0
    timed: bool = False
    fraction: float = 0.0


class Pass(NamedTuple):
    first_op: int
    ops: int
    first_product: int
    products: int
    fields: int
    real_fields: int
    repeats: bool


@dataclass(frozen=True, eq=False)
class Code:
    ops: list[Op]
    products: list[Factors]
    passes: list[Pass]
    tables: Tables
    registers: int
    stored: int
    coefficient_count: int = 0

    @cached_property
    def degree(self) -> int:
        """The most fields in one product."""
        return max([2, *(product.degree for product in self.products)])

    @cached_property
    def buffers(self) -> int:
        return max(max(p.fields, p.products) for p in self.passes)

    @property
    def transforms(self) -> float:
        """Complex transforms in all the passes. A real one counts a half."""
        moves = (op for op in self.ops if op.code in (engine.SCATTER, engine.GATHER))
        return sum(0.5 if op.mirror < 0 else 1 for op in moves)
