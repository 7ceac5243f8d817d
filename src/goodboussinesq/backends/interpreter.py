"""Evaluates the graph of a formula in NumPy, node by node."""

import math

import numpy as np

from ..core import Complex
from ..core.polynomials import expanded
from ..schemes.terms import FixedPoint, Node, Polynomial, Product, Stored, Terms
from .base import Space
from .spectra import conjugate, evaluate_polynomial, multiply

# The stopping rule is that of `iterate` in csrc/engine.c.
_MOST_ITERATIONS = 100
_ROUNDING_FLOOR = 1e-11
_EPSILON = float(np.finfo(np.float64).eps)


class NotConvergedError(Exception):
    """A fixed point was not found."""


class _Evaluation:
    def __init__(self, space: Space, values: dict[Node, Complex], mean: float, slope: float):
        self.space, self.values, self.mean, self.slope = space, values, mean, slope

    def sum(self, terms: Terms) -> Complex:
        total = np.zeros(terms.modes, dtype=complex)
        for (node, conjugated, fraction), multiplier in terms.parts.items():
            value = self.value(node)
            c = 1 if fraction is None else self.mean + self.slope * fraction
            total += c * multiplier * (conjugate(value) if conjugated else value)
        return total

    def value(self, node: Node) -> Complex:
        if node in self.values:
            return self.values[node]
        match node:
            case Polynomial():
                c = 0 if node.fraction is None else self.mean + self.slope * node.fraction
                coefficients = expanded(node.coefficients, c)
                self.values[node] = evaluate_polynomial(
                    self.space, coefficients, self.sum(node.left)
                )
            case Product():
                self.values[node] = multiply(self.space, self.sum(node.left), self.sum(node.right))
            case Stored():
                self.values[node] = self.sum(node.value)
            case FixedPoint():
                self.values[node] = self.iterate(node)
        return self.values[node]

    def iterate(self, loop: FixedPoint) -> Complex:
        w, previous = self.sum(loop.guess), math.inf
        for iteration in range(_MOST_ITERATIONS):
            for node in loop.body:
                self.values.pop(node, None)
            self.values[loop.unknown] = w
            w = self.sum(loop.update)
            size = float(np.linalg.norm(w))
            change = float(np.linalg.norm(w - self.values[loop.unknown]))
            if not math.isfinite(size):
                break
            expected = change * (change / previous) if iteration else change
            if expected <= _EPSILON * size or previous <= change <= _ROUNDING_FLOOR * size:
                return w
            previous = change
        raise NotConvergedError


def interpret(
    space: Space, state: Node, result: Terms, u: Complex, mean: float, slope: float
) -> Complex:
    """The value of `result` when `state` is u."""
    return _Evaluation(space, {state: u}, mean, slope).sum(result)
