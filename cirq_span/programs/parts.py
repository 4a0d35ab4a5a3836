"""Reading the parts of a span program as a user gives them: matrix, target and labels."""

import numbers
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse

Label: TypeAlias = tuple[int, int] | bool
"""When a column is available: (i, b) where x[i] = b, True always, and False never."""

MAX_DIMENSION = 4096
"""The most rows, and the most columns, of a span program that is held as a matrix."""


def require_dimension(what: str, count: int) -> None:
    """Raises ValueError if a matrix would have too many rows or columns."""
    if count > MAX_DIMENSION:
        shown = f"{count:,}" if count < 10**15 else "over 10^15"
        raise ValueError(
            f"{what} would be {shown}, and a SpanProgram stops at {MAX_DIMENSION:,}; make it "
            "smaller, or write it as a QueryAlgorithm and use OrSearch, which holds no matrix"
        )


def read_matrix(matrix: Any) -> np.ndarray:
    """A read-only copy of a dense or sparse matrix."""
    for what, count in zip(("rows", "columns"), getattr(matrix, "shape", ()), strict=False):
        require_dimension(f"the number of {what}", count)
    array = _read_array("matrix", matrix.toarray() if scipy.sparse.issparse(matrix) else matrix)
    if array.ndim != 2 or not array.size:
        raise ValueError(f"matrix has shape {array.shape}; pass at least one row and one column")
    require_dimension("the number of rows or columns", max(array.shape))
    return array


def read_target(target: Any) -> np.ndarray:
    """A read-only copy of a vector that is not zero."""
    array = _read_array("target", target)
    if array.ndim != 1:
        raise ValueError(f"target has shape {array.shape}; pass a vector with an entry a row")
    if not array.any():
        raise ValueError("target is zero, so every input would be accepted; pass one that is not")
    return array


def read_labels(labels: Any) -> tuple[Label, ...]:
    """The labels as a tuple of plain Python values."""
    if isinstance(labels, str | dict | set) or not hasattr(labels, "__iter__"):
        raise ValueError(f"labels is {labels!r}; pass a list with (i, b), True or False a column")
    return tuple(_read_label(column, label) for column, label in enumerate(labels))


def require_positive(name: str, value: Any, zero_allowed: bool = False) -> None:
    """Raises ValueError unless the value is a finite real number above zero."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not is_number or not (0 < value < np.inf or (zero_allowed and value == 0)):
        lowest = "0 or more" if zero_allowed else "above 0"
        raise ValueError(f"{name} is {value!r}; pass a finite number, {lowest}")


def sealed(array: np.ndarray) -> np.ndarray:
    """The array itself, made read-only, so that a cached one can be handed out."""
    array.flags.writeable = False
    return array


def _read_array(name: str, value: Any) -> np.ndarray:
    try:
        if np.asarray(value).dtype.kind in "SU":
            raise TypeError
        array = np.array(value, dtype=complex)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} is not an array of numbers; pass rows of equal length") from None
    if not np.isfinite(array).all():
        raise ValueError(f"{name} has an entry that is not finite; pass only finite numbers")
    if array.any() and not 1e-50 <= (largest := abs(array).max()) <= 1e50:
        raise ValueError(
            f"the largest entry of {name} is {largest:.3g}, and witness sizes would overflow; "
            "multiply it by a constant, which changes no answer"
        )
    # Adding zero turns -0.0 into 0.0, so that equal arrays have equal bytes.
    return sealed((array if array.imag.any() else array.real) + 0.0)


def _read_label(column: int, label: Any) -> Label:
    if isinstance(label, bool | np.bool_):
        return bool(label)
    if isinstance(label, tuple | list | np.ndarray) and len(label) == 2:
        index, bit = label
        is_index = isinstance(index, int | np.integer) and not isinstance(index, bool)
        is_bit = isinstance(bit, int | np.integer | np.bool_) and bit in (0, 1)
        if is_index and is_bit and index >= 0:
            return int(index), int(bit)
    raise ValueError(
        f"labels[{column}] is {label!r}; pass (i, b) for a column that is available where "
        "x[i] = b, True for one that always is, or False for one that never is"
    )
