"""Operations on matrices that are not read, as papers and other programs spell them, with what to write for each."""

import re

from rmtsym.errors import ParseError
from rmtsym.formulas.names import Scope
from rmtsym.formulas.tokens import Token

ENTRYWISE = (
    "this acts on each entry of a matrix, and is not read. For a product or a power of matrices write A B or A^2, and "
    "for a function of each entry entrywise(x^2, M). A variance profile is a sum of independent matrices between "
    "diagonal ones, as in H = D1 X1 E1 + D2 X2 E2"
)
PSEUDO_INVERSE = (
    "a pseudo-inverse is not taken. For X of full rank write X^* (X X^*)^-1 if it is wide, and (X^* X)^-1 X^* if it "
    "is tall; for a singular S keep a ridge, as in (S + lam)^-1"
)
_KRONECKER = "a Kronecker product is not read; the trace of one is the product of the traces"
_PRODUCT = "write a product of matrices as A B or A @ B, and a transpose as A^T"
_DIVISION = r"write A^-1 B for A \ B. For a product leave the backslash out"
_DIAGONAL = "the diagonal of a matrix is not read; declare a diagonal matrix by its values, as in D = Fixed(p, [1, 4])"
_SIGNS = {
    r"[∘⊙○◦⊘]|\\(?:odot|circ|oslash)(?![a-zA-Z])": ENTRYWISE,
    r"⊗|\\otimes(?![a-zA-Z])|%x%": _KRONECKER,
    r"%\*%": _PRODUCT,
    r"⁺(?![⁰¹²³⁴-⁹])": PSEUDO_INVERSE,
}
_CALLS = {
    **dict.fromkeys(("multiply", "hadamard"), ENTRYWISE),
    **dict.fromkeys(("pinv", "ginv", "PseudoInverse"), PSEUDO_INVERSE),
    **dict.fromkeys(("kron", "kronecker", "KroneckerProduct"), _KRONECKER),
    **dict.fromkeys(("dot", "matmul", "crossprod", "tcrossprod", "transpose", "Transpose"), _PRODUCT),
    **dict.fromkeys(("diag", "Diag"), _DIAGONAL),
    **dict.fromkeys(("expm", "logm", "sqrtm"), "write exp(M), log(M) or sqrt(M), which act on the eigenvalues"),
    "solve": "write A^-1 for solve(A), and A^-1 B for solve(A, B)",
}
_CALL = re.compile(rf"(?<![\w\\])({'|'.join(_CALLS)})\}}?\s*(?:\\left)?[(\[]")
# In LaTeX a backslash before a blank is a space, so it is MATLAB's only where nothing else is LaTeX.
_LEFT_DIVISION = re.compile(r"(?<=[\w)'’])\s*\\(?=\s+[\w(]|\(|[A-Za-z][0-9]*\b)")
_LATEX = re.compile(r"\\[a-zA-Z]{2}|\\[,;|)]|\$")


def refuse_unread(text: str, scope: Scope) -> None:
    """Raise at such an operation in a text of matrices. A function that the user defined may have any name."""
    for pattern, advice in _SIGNS.items():
        if found := re.search(pattern, text):
            raise ParseError(advice, text, found.start() + 1)
    for found in _CALL.finditer(text):
        if not scope.knows(found[1]) and not scope.defines_function(found[1]):
            raise ParseError(_CALLS[found[1]], text, found.start() + 1)
    if not _LATEX.search(text) and (found := _LEFT_DIVISION.search(text)):
        raise ParseError(_DIVISION, text, found.end())


def is_dotted(text: str, token: Token) -> bool:
    """Whether it is MATLAB's .*, ./ or .^. In 1./S the dot has gone into the number's token."""
    start = token.position - 1
    is_operator = token.kind == "operator" and token.text in ("*", "/", "^")
    return is_operator and bool(re.search(r"(?<!\\right)\.[*/^]\Z", text[: start + 1 + text.startswith(".", start)]))


def is_of_numpy(text: str, token: Token) -> bool:
    """Whether the function is NumPy's, which acts on each entry of an array."""
    return text.endswith(("np.", "numpy."), 0, token.position - 1)
