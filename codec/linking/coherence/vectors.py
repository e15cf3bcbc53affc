"""Vectors of three values as tuples, which kernels keep in registers."""

from math import sqrt

from gsseq.bitstream.jit import inline
from gsseq.codec.gaussians import Floats

Vector = tuple[float, float, float]
Matrix = tuple[Vector, Vector, Vector]

ZERO = (0.0, 0.0, 0.0)
IDENTITY = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))


@inline
def vector_at(points: Floats, row: int) -> Vector:
    return points[row, 0] + 0.0, points[row, 1] + 0.0, points[row, 2] + 0.0


@inline
def plus(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@inline
def minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inline
def times(a: Vector, factor: float) -> Vector:
    return a[0] * factor, a[1] * factor, a[2] * factor


@inline
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inline
def length(a: Vector) -> float:
    return sqrt(dot(a, a))


@inline
def apply(matrix: Matrix, a: Vector) -> Vector:
    return dot(matrix[0], a), dot(matrix[1], a), dot(matrix[2], a)


@inline
def plus_outer(matrix: Matrix, a: Vector, b: Vector) -> Matrix:
    """`matrix` plus the product of the column `a` and the row `b`."""
    return plus(matrix[0], times(b, a[0])), plus(matrix[1], times(b, a[1])), plus(matrix[2], times(b, a[2]))


@inline
def matrix_at(matrices: Floats, row: int) -> Matrix:
    return vector_at(matrices[row], 0), vector_at(matrices[row], 1), vector_at(matrices[row], 2)


@inline
def store_matrix(matrices: Floats, row: int, matrix: Matrix) -> None:
    for k in range(3):
        matrices[row, k, 0], matrices[row, k, 1], matrices[row, k, 2] = matrix[k]
