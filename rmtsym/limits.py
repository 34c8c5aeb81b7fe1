"""The stated limits on input. docs/input.md lists them."""

from numbers import Integral

from rmtsym.errors import InputError, shown

TEXT_LENGTH = 4000
NESTING = 40
DEGREE = 100
# Terms of f once it is multiplied out: (a + b + c + d + x)^100 is within the degree but has millions.
EXPANDED_TERMS = 100_000
# Terms of a polynomial on the way to a formula. More would not fit into 4 GB.
POLYNOMIAL_TERMS = 3_000_000
NUMBER_DIGITS = 400
# Terms of the finite sums in one text, which are written out.
SUM_TERMS = 2000
# Poles and logarithmic points of one f, with multiplicity. The variance has a term for each pair.
SINGULARITIES = 24
INTEGRATION_DIGITS = 500
EVALUATION_DIGITS = 100_000
# Named matrices and operations in one model.
MODEL_PARTS = 24
# Nodes of the pencil of one statistic: about one for each random matrix in it, as it is written out.
PENCIL_NODES = 48
# Statements of one `Matrices`; and the random factors, and all the parts, of one expression as it is written out.
STATEMENTS = 200
RANDOM_FACTORS = 4 * PENCIL_NODES
MATRIX_PARTS = 5000
# The rank of the vectors' part of one inverse or determinant.
FINITE_RANK = 6
# Rows of a stability operator in a formula: one for each two random matrices that are each other's adjoints.
STABILITY_OPERATOR = 150
# The side of a fixed matrix that is an array: in float64, and to more digits.
FIXED_ARRAY = 2000
EXACT_ARRAY = 12
# And of one at which formulas are evaluated.
FORMULA_ARRAY = 32
# The side of arrays that do not commute, in a model. Each point of a contour, and of the support's scan, inverts them.
MODEL_ARRAY = 64
# In a free sum or product that is no chain: operands, and pairs of gaps of two spectra.
FREE_OPERANDS = 4
GAP_PAIRS = 20_000
# Of the polynomial equation of a Stieltjes transform.
LAW_DEGREE = 16
SERIES_ORDER = 16
GRID_POINTS = 100_000
DIMENSION = 1_000_000
DENSE_MATRIX = 5000
# Sizes up to which a matrix, and a named structure, has its characteristic polynomial worked out exactly.
EXACT_MATRIX = 120
EXACT_STRUCTURE = 1000
EXACT_EIGENVECTORS = 300
# Terms grow like the partitions of the order: with one generic spectrum, with two, and in a covariance.
GENERIC_MOMENT_ORDER = (32, 16)
GENERIC_CLT_ORDER = 14


def checked_digits(digits: object, most: int) -> int:
    """Return `digits` as an int, refusing anything but a whole number from 1 to `most`."""
    if isinstance(digits, bool) or not isinstance(digits, Integral) or not 1 <= int(digits) <= most:
        raise InputError(f"digits must be a whole number from 1 to the limit of {most}, not {shown(digits)}")
    return int(digits)
