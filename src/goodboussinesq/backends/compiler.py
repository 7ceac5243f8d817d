"""Turns the graph of a formula into the engine's instructions.

The engine stores half of the modes. A field takes two registers, its own coefficients and those of
its conjugate, and a real field takes one.
"""

import itertools
from typing import NamedTuple

import numpy as np

from ..core import Real
from ..schemes.symbols import Formula, trace
from ..schemes.terms import FixedPoint, Node, Product, Source, Stored, Terms, nodes_behind
from .base import Space
from .code import Code, Factors, Op, Pass, allocate_registers
from .extension import engine
from .layout import Layout
from .tables import Tables


class Pair(NamedTuple):
    """The registers of a field and of its conjugate, which are the same one if it is real."""

    plain: int
    conjugate: int


class Field(NamedTuple):
    terms: Terms
    real: bool


def _distinct_fields(
    products: list[Product], allow_real: bool
) -> tuple[list[Field], list[Factors]]:
    """The fields to transform, real ones first, and each product in terms of them."""
    fields: list[Field] = []

    def find(terms: Terms) -> tuple[int, bool] | None:
        for index, field in enumerate(fields):
            if terms.equals(field.terms):
                return index, False
            if terms.is_conjugate_of(field.terms):
                return index, True
        return None

    for terms in itertools.chain.from_iterable(node.inputs for node in products):
        if find(terms) is None:
            fields.append(Field(terms, allow_real and terms.is_conjugate_of(terms)))
    fields.sort(key=lambda field: not field.real)
    pairs = (sorted(filter(None, map(find, node.inputs)), reverse=True) for node in products)
    return fields, [Factors(*left, *right) for left, right in pairs]


class _Compiler:
    def __init__(self, layout: Layout, state: Node) -> None:
        self.layout = layout
        self.interacting: Real = 1.0 * ((layout.slots != 0) & (2 * np.abs(layout.slots) < layout.n))
        self.tables = Tables(len(layout.slots))
        self.numbers = itertools.count(2)
        self.values = {state: Pair(0, 1)}
        self.lasting = {0, 1}
        self.waiting: dict[Node, Op] = {}  # gathers, put off until first use to keep tiles small
        self.ops: list[Op] = []
        self.products: list[Factors] = []
        self.passes: list[Pass] = []

    def new_pair(self, real: bool = False) -> Pair:
        plain = next(self.numbers)
        return Pair(plain, plain if real else next(self.numbers))

    def add_term(self, code: int, target: Pair, source: Source, multiplier: np.ndarray) -> None:
        if source.node in self.waiting:
            self.ops.append(self.waiting.pop(source.node))
        registers = self.values[source.node][:: -1 if source.conjugated else 1]
        for half in range(len(set(target))):
            re_table, re_weight = self.tables.find(multiplier[half].real)
            im_table, im_weight = self.tables.find(multiplier[half].imag)
            op = Op(code, target[half], registers[half], -1, re_table, im_table, re_weight)
            timed, fraction = source.fraction is not None, source.fraction or 0.0
            im_weight *= -1 if half else 1
            self.ops.append(op._replace(im_weight=im_weight, timed=timed, fraction=fraction))

    def assign(self, target: Pair, terms: Terms, to_multiply: bool = False) -> Pair:
        """Emit the ops that sum `terms` into `target`."""
        for index, (source, m) in enumerate(terms.parts.items()):
            multiplier = np.broadcast_to(m, terms.modes).reshape(2, -1)
            if isinstance(source.node, Product):
                multiplier = multiplier * (self.interacting / self.layout.points)
            elif to_multiply:
                multiplier = multiplier * self.interacting
            self.add_term(engine.ADD if index else engine.SET, target, source, multiplier)
        return target

    def commit(self, target: Pair, terms: Terms) -> None:
        self.ops += map(Op, [engine.COMMIT] * 2, target, self.assign(self.new_pair(), terms))

    def end_pass(self, products: list[Product], repeats: bool = False) -> None:
        """Scatter the fields of `products`, and close the pass that forms them."""
        self.ops += self.waiting.values()  # the scatters are about to overwrite their buffers
        self.waiting.clear()
        fields, factors = _distinct_fields(products, allow_real=self.layout.rows > 1)
        for buffer, field in enumerate(fields):
            pair = self.assign(self.new_pair(field.real), field.terms, to_multiply=True)
            self.ops.append(Op(engine.SCATTER, buffer, pair[0], -1 if field.real else pair[1]))
        first = sum(each.ops for each in self.passes)
        reals = sum(field.real for field in fields)
        spans = first, len(self.ops) - first, len(self.products), len(factors)
        self.passes.append(Pass(*spans, len(fields), reals, repeats))
        self.products += factors
        if repeats:
            return
        for buffer, (node, (left, *_)) in enumerate(zip(products, factors, strict=True)):
            pair = self.values[node] = self.new_pair(real=left < reals)
            self.waiting[node] = Op(engine.GATHER, buffer, pair[0], -1 if left < reals else pair[1])

    def is_ready(self, node: Node) -> bool:
        return all(source.node in self.values for terms in node.inputs for source in terms.parts)

    def store_ready(self, nodes: list[Node]) -> list[Node]:
        """Emit the sums that need no new product, and return the nodes still to do."""
        for node in nodes:
            if isinstance(node, Stored) and node not in self.values and self.is_ready(node):
                self.values[node] = self.assign(self.new_pair(node.real), node.value)
        return [node for node in nodes if node not in self.values]

    def ready_products(self, nodes: list[Node]) -> list[Product]:
        return [node for node in nodes if isinstance(node, Product) and self.is_ready(node)]

    def iterate(self, loop: FixedPoint) -> None:
        unknown = self.assign(self.new_pair(), loop.guess)
        self.values[loop.unknown] = self.values[loop] = unknown
        self.lasting.update(unknown)
        products = self.ready_products(self.store_ready(loop.body))
        # The repeating pass must refresh these very registers, which it reads before it does.
        early = [node for node in loop.body if isinstance(node, Stored) and node in self.values]
        self.end_pass(products)
        self.store_ready(loop.body)
        self.commit(unknown, loop.update)
        for node in early:
            self.assign(self.values[node], node.value)
        self.end_pass(products, repeats=True)

    def compile(self, result: Terms) -> Code:
        nodes = nodes_behind([result])
        while nodes := self.store_ready(nodes):
            if products := self.ready_products(nodes):
                self.end_pass(products)
            else:
                self.iterate(next(node for node in nodes if isinstance(node, FixedPoint)))
        self.commit(Pair(0, 1), result)
        self.end_pass([])
        ops, registers, stored = allocate_registers(self.ops, self.passes, self.lasting)
        return Code(ops, self.products, self.passes, self.tables.arrays, registers, stored)


def compile_formula(
    formula: Formula, space: Space, layout: Layout, tau: float, shift: float
) -> Code:
    """The instructions for one step of size `tau`."""
    # An empty slot gets a wavenumber that formulas can divide by. Its coefficients stay zero.
    k = space.fundamental * np.where(layout.slots == 0, 1.0, layout.slots)
    state, result = trace(formula, k, tau, shift, space.dealias)
    return _Compiler(layout, state).compile(result)
