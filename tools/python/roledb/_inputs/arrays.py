"""Arrays, tensors and sparse matrices. Their shapes and entries must tell what they are."""

import logging
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .edges import Columns, Edges, column_of, note_unread_values

# An array this wide or less may be a list of edges with their values.
WIDEST_EDGE_LIST = 4


def is_tensor(data: object) -> bool:
    return hasattr(data, "detach") and hasattr(data, "cpu")


def untensored(data: Any) -> Any:
    """A tensor as a number or as lists, since its elements are neither equal nor written as numbers are."""
    return data.tolist() if is_tensor(data) else data


def array_of(data: Any) -> NDArray[Any]:
    if is_tensor(data):
        data = data.detach().cpu()
        # NumPy lacks some of the narrow floats.
        data = (data.double() if data.is_floating_point() else data).numpy()
    if np.ma.is_masked(data):
        raise ValueError("the array has masked entries (pass filled(0) of a matrix, or only the whole rows of edges)")
    return np.asarray(data)


def _from_entries(
    shape: Sequence[int], cells: Sequence[NDArray[Any]], columns: Columns, nodes: Sequence[Any] | None = None
) -> Edges:
    """`cells` are rows, columns and entries. Each entry but 0 is an edge. A symmetric matrix is undirected."""
    if len(shape) != 2 or shape[0] != shape[1]:
        raise ValueError(f"an adjacency matrix is square, and this one has the shape {tuple(shape)}")
    if columns.time is not None or columns.kinds:
        raise ValueError("an adjacency matrix has no times or kinds of edges")
    sources, targets, entries = (part[cells[2] != 0] for part in cells)
    if (unknown := entries != entries).any():
        raise ValueError(f"the matrix has no number in row {sources[unknown][0]}, column {targets[unknown][0]}")
    ends = (sources.astype(np.int64), targets.astype(np.int64))
    edges = Edges(range(shape[0]) if nodes is None else nodes, *ends, [entries], True).once_if_symmetric()
    return Edges(
        edges.nodes, edges.sources, edges.targets, [*edges.values] * len(columns.parts()), True, edges.directed
    )


def from_adjacency(matrix: NDArray[Any], columns: Columns, nodes: Sequence[Any] | None = None) -> Edges:
    places = matrix.nonzero()
    return _from_entries(matrix.shape, (*places, matrix[places]), columns, nodes)


def from_sparse(matrix: Any, columns: Columns) -> Edges:
    matrix = matrix.tocsr(copy=True)
    matrix.sum_duplicates()
    cells = matrix.tocoo()
    return _from_entries(matrix.shape, (cells.row, cells.col, cells.data), columns)


def _is_hollow(matrix: NDArray[Any]) -> bool:
    return not matrix.diagonal().any()


def _is_symmetric(matrix: NDArray[Any]) -> bool:
    return bool((matrix == matrix.T).all())


def is_plain_adjacency(square: NDArray[Any]) -> bool:
    """Whether it is the matrix of an undirected graph without loops."""
    return _is_hollow(square) and _is_symmetric(square)


def is_surely_adjacency(square: NDArray[Any], columns: Columns) -> bool:
    """Whether nobody would mean these numbers for rows of edges."""
    size = len(square)
    if square.dtype == bool or size == 1:
        return True
    if size == columns.width() and (columns.time is not None or columns.kinds):
        return False
    is_binary = bool(np.isin(square, (0, 1)).all())
    if size == 2:
        # As rows, these would have the loop (0, 0), and otherwise the same edge.
        return is_binary and _is_hollow(square) and square.sum() < 2
    return is_plain_adjacency(square) or (is_binary and size != columns.width())


def looks_like_adjacency(square: NDArray[Any]) -> bool:
    return _is_hollow(square) or _is_symmetric(square)


def either_matrix_or_edges(size: int) -> ValueError:
    return ValueError(
        f"these {size} by {size} numbers may be an adjacency matrix or {size} edges (pass a matrix as "
        "scipy.sparse.csr_array(data), and edges as a list of tuples)"
    )


def is_adjacency(array: NDArray[Any], columns: Columns) -> bool:
    size = len(array)
    if array.shape != (size, size) or array.dtype.kind not in "biuf":
        return False
    if is_surely_adjacency(array, columns):
        return True
    if size != columns.width():
        return size > WIDEST_EDGE_LIST or size < columns.width() or looks_like_adjacency(array)
    if size > 2 and looks_like_adjacency(array) and columns.time is None and not columns.kinds:
        raise either_matrix_or_edges(size)
    return False


def either_index_or_edges(width: int) -> ValueError:
    return ValueError(
        f"these 2 rows of {width} may be two edges, or an edge index with the sources in one row and the targets in "
        "the other (pass an index as list(zip(*data)), and two edges as a list of tuples)"
    )


def note_two_by_two(rows: Sequence[Any]) -> None:
    # Only then would it be other edges if it were turned.
    if rows[0][1] != rows[1][0]:
        logging.getLogger("roledb").warning(
            "%r is read as two edges (pass an edge index as list(zip(*data)), and a matrix as "
            "scipy.sparse.csr_array(data))",
            rows,
        )


def _is_edge_index(array: NDArray[Any], columns: Columns, of_tensor: bool) -> bool:
    """PyTorch Geometric lists edges so, and so for a tensor that is the rule."""
    width = array.shape[1]
    if len(array) != 2 or (width == columns.width() and width > 2):
        return False
    if width == 2:
        if of_tensor and array[0, 1] != array[1, 0]:
            raise either_index_or_edges(width)
        if array.dtype.kind in "iuf":
            note_two_by_two(array.tolist())
        return False
    if array.dtype.kind not in "iu" and not (array.dtype.kind == "f" and (array == array.round()).all()):
        if width > max(WIDEST_EDGE_LIST, columns.width()):
            raise either_index_or_edges(width)
        return False
    if columns.parts() and width > max(WIDEST_EDGE_LIST, columns.width()):
        raise ValueError(f"an edge index has no {columns.parts()[0]} (transpose it, and add a column)")
    if columns.parts():
        return False
    if 2 < width <= WIDEST_EDGE_LIST and not of_tensor:
        raise either_index_or_edges(width)
    return True


def from_array(array: NDArray[Any], columns: Columns, of_tensor: bool = False) -> Edges:
    """`array` is not empty, and has no fields."""
    if array.ndim != 2:
        raise ValueError(f"an array of edges, or an adjacency matrix, has two dimensions and not {array.ndim}")
    if is_adjacency(array, columns):
        return from_adjacency(array, columns)
    if _is_edge_index(array, columns, of_tensor):
        array = array.T
    width = array.shape[1]
    if width > max(len(array), WIDEST_EDGE_LIST, columns.width()):
        raise ValueError(f"an array of the shape {array.shape} is neither a square matrix nor has an edge in each row")
    if width < columns.width():
        shape = ", ".join(["source", "target", *columns.parts()])
        raise ValueError(f"edge 0 is {array[0].tolist()!r}, not ({shape})")
    if width > columns.width():
        note_unread_values(array[0].tolist(), columns)
    sources, targets, *values = (column_of(array[:, place]) for place in range(columns.width()))
    return Edges.between(sources, targets, values)


def from_sparse_tensor(tensor: Any, columns: Columns) -> Edges:
    cells = (tensor if tensor.is_sparse else tensor.to_sparse_coo()).coalesce()
    return _from_entries(tensor.shape, (*array_of(cells.indices()), array_of(cells.values())), columns)
