"""The quantum Fourier transform, for phase and amplitude estimation."""

import math

import cirq
import sympy

from cirq_span.counting import (
    DATA_DEPENDENT,
    Calls,
    Layout,
    Ops,
    Register,
    Size,
    SpanGate,
    control,
    frozen,
    is_symbolic,
)


@frozen
class Fourier(SpanGate):
    """|k> -> Σ_y exp(2πi·k·y/2^size)|y>, normalised, with the bits of y in reverse order."""

    size: Size

    bounds = DATA_DEPENDENT

    @property
    def registers(self) -> Layout:
        return {"x": self.size}

    def decompose(self, x: Register) -> Ops:
        for position, target in enumerate(x):
            yield cirq.H(target)
            for distance, other in enumerate(x[position + 1 :], 1):
                yield control(cirq.Z ** math.ldexp(1, -distance)).on(other, target)

    def formula(self) -> Calls | None:
        if not is_symbolic(self.size):
            return None
        neighbours = self.size - 1
        others = neighbours * (neighbours - 1) * sympy.S.Half
        return [
            (cirq.H, self.size),
            (control(cirq.S), neighbours),
            (control(cirq.T), others),
        ]
