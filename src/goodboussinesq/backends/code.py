"""The instructions of the engine. `csrc/program.h` says what each field means."""

from dataclasses import dataclass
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
        if self.code not in (engine.SCATTER, engine.GATHER):
            return {"source": self.source, "target": self.target}
        return {"source": self.source} | ({"mirror": self.mirror} if self.mirror >= 0 else {})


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

    @property
    def degree(self) -> int:
        """The most fields in one product."""
        return max([2, *(product.degree for product in self.products)])

    @property
    def buffers(self) -> int:
        return max(max(p.fields, p.products) for p in self.passes)

    @property
    def transforms(self) -> float:
        """Complex transforms in all the passes. A real one counts a half."""
        moves = (op for op in self.ops if op.code in (engine.SCATTER, engine.GATHER))
        return sum(0.5 if op.mirror < 0 else 1 for op in moves)


def allocate_registers(
    ops: list[Op], passes: list[Pass], lasting: set[int]
) -> tuple[list[Op], int, int]:
    """Renumber the registers so that as few as possible compete for the cache.

    Those in `lasting`, and those that two passes use, are stored. The rest are reused as soon as
    they are dead. Returns the new ops, the number of registers and the number that are stored.
    """
    first_pass: dict[int, int] = {}
    last_op: dict[int, int] = {}
    stored = set(lasting)
    for number, each in enumerate(passes):
        for index in range(each.first_op, each.first_op + each.ops):
            for register in ops[index].register_fields.values():
                last_op[register] = index
                if first_pass.setdefault(register, number) != number:
                    stored.add(register)

    names = {register: name for name, register in enumerate(sorted(stored))}
    count = len(names)
    free: list[int] = []
    renamed = []
    for index, op in enumerate(ops):
        fields = op.register_fields
        for register in fields.values():
            if register not in names:
                names[register] = free.pop() if free else count
                count = max(count, names[register] + 1)
        target = names[op.target] if "target" in fields else op.target
        mirror = names[op.mirror] if "mirror" in fields else op.mirror
        renamed.append(op._replace(source=names[op.source], target=target, mirror=mirror))
        free += [names[r] for r in set(fields.values()) - stored if last_op[r] == index]
    return renamed, count, len(stored)
