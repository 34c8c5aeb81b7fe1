"""One set-up with small matrices for its letters, on which a statistic is worked out twice: as typed, and as read."""

import numpy as np
import sympy as sp

import rmtsym as rs
from rmtsym import matrix_expressions as trees
from rmtsym.formulas.definitions import Definitions
from rmtsym.formulas.sizes import DIMENSION
from rmtsym.theorems.requests.request import read_request

STATEMENTS = (
    *("X = Gaussian(p, n)", "Y = Gaussian(p, p)", "Z = Gaussian(p, p)", "W = Wigner(p)", "g = Gaussian(p, 1)"),
    *("A = Fixed(p, [1, 4])", "B = Fixed(p, [9/4, 1/4])", "Theta = Fixed(p)", "u = Vector(p)", "v = Vector(p)"),
    *("S = A^(1/2) X X^* A^(1/2)/n", "p/n = c", "X_1 = Gaussian(p, n, variance=2/n)", r"\hat\Sigma = XX^*/n"),
    *("R(z) = (S - z)^-1", "half = 1/2"),
)
SETTINGS = {field: rs.Matrices(*STATEMENTS, field=field) for field in ("real", "complex")}
p, n, lam = 4, 6, 0.7
SIZES = {"p": p, "n": n, trees.ONE: 1}
PARAMETERS = {sp.Symbol("c"): sp.Rational(p, n), sp.Symbol("lam"): sp.Rational(7, 10), DIMENSION: sp.Integer(p)}


class Drawn:
    """The user's matrices, whose random entries have the variance 1."""

    def __init__(self, field):
        rng = np.random.default_rng(3)

        def draw(*shape):
            return rng.standard_normal(shape) + (1j * rng.standard_normal(shape) if field == "complex" else 0)

        self.X, self.X1, self.Y, self.Z, self.Theta = draw(p, n), draw(p, n), draw(p, p), draw(p, p), draw(p, p)
        self.W, self.g, self.I = (w := draw(p, p)) + adjoint(w), draw(p, 1), np.eye(p)
        self.A, self.B = np.diag([1.0, 1, 4, 4]), np.diag([9, 9, 1, 1]) / 4
        self.u, self.v = (column / np.linalg.norm(column) for column in rng.standard_normal((2, p, 1)))
        self.S = np.sqrt(self.A) @ self.X @ adjoint(self.X) @ np.sqrt(self.A) / n
        self.R = np.linalg.inv(self.S + lam * self.I)

    def tree(self, node):
        """The value of a tree, by the meanings that its classes state."""
        parts = [self.tree(part) for part in node.args if isinstance(part, trees.Matrix)]
        match node:
            case trees.Letter():
                return getattr(self, node.name.replace("_", "")) / (np.sqrt(p) if trees.is_random(node) else 1)
            case trees.Identity():
                return np.eye(SIZES[node.rows])
            case trees.Adjoint():
                return adjoint(parts[0])
            case trees.Scaled():
                return complex(node.args[0].xreplace(PARAMETERS)) * parts[0]
            case trees.Sum():
                return sum(parts)
            case trees.Product():
                return np.linalg.multi_dot(parts)
            case trees.Inverse():
                return np.linalg.inv(parts[0])
            case trees.Written():
                return parts[0]
        function = np.vectorize(lambda value: complex(node.args[0].xreplace(PARAMETERS)(value.real)))
        if isinstance(node, trees.Applied):
            values, vectors = np.linalg.eigh(parts[0])
            return vectors * function(values) @ adjoint(vectors)
        scale = 1 if isinstance(node, trees.Kernel) else np.sqrt(p)
        return function(scale * parts[0]) / scale

    def statistic(self, node):
        matrix = self.tree(node.matrix)
        if isinstance(node, trees.Form):
            return matrix.item()
        return (np.trace(matrix) if isinstance(node, trees.Trace) else logdet(matrix)) / p


def adjoint(matrix):
    return matrix.conj().T


def logdet(matrix):
    return np.linalg.slogdet(matrix)[1]


DRAWN = {field: Drawn(field) for field in SETTINGS}


def value_as_read(text, field="real", where=None):
    """The statistic at the scale that it was typed in, from the request alone."""
    request = read_request(text, SETTINGS[field], definitions=Definitions(where))
    (g,), scale = request.functions, request.scales.get(0)
    order = scale.order if scale else 0 if g.has(trees.Form) else 1
    values = {node: sp.S(complex(DRAWN[field].statistic(node))) for node in g.atoms(trees.Statistic)}
    return p ** float(order) * complex(g.xreplace(values).xreplace(PARAMETERS))
