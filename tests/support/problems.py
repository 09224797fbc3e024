"""Limit states for the tests of the methods."""

import numpy as np

from dijkring.reliability.plane import Variable
from dijkring.reliability.problem import Problems


def problems_of(z, size, count=1):
    """`count` copies of Z(u₁, u₂, …), each with a seed of its own."""
    variables = tuple(Variable(f"u{i}") for i in range(size))
    return Problems(variables, lambda u, _: z(*np.moveaxis(u, -1, 0)), np.arange(count))
