"""Seeded span programs, and their operators built from the definitions."""

import numpy as np
import scipy.linalg

import cirq_span as cs


def random_program(seed, rows=5, columns=7, num_bits=3):
    """Complex for an odd seed. One row repeats another, so the matrix lacks full rank."""
    rng = np.random.default_rng(seed)
    matrix = rng.normal(size=(rows, columns)) + 1j * (seed % 2) * rng.normal(size=(rows, columns))
    matrix[-1] = matrix[0]
    labels = [(i % num_bits, int(rng.random() < 0.7)) for i in range(columns - 2)] + [True, False]
    return cs.SpanProgram(matrix, matrix @ rng.normal(size=columns), labels, num_bits=num_bits)


def reflection(*vectors):
    """About the span of some vectors, and of the columns of some matrices."""
    basis = scipy.linalg.orth(np.column_stack(vectors))
    return 2 * basis @ basis.conj().T - np.eye(len(basis))


def witness_of(program):
    return np.linalg.pinv(program.matrix, rcond=1e-10) @ program.target


def kernel_of(program):
    return scipy.linalg.null_space(program.matrix, rcond=1e-10)


def available_reflection(program, x):
    on = [label is True or (label and int(x[label[0]]) == label[1]) for label in program.labels]
    return np.diag(np.where(on, 1.0, -1.0))


def bare_walk(program, x):
    return available_reflection(program, x) @ reflection(kernel_of(program), witness_of(program))
