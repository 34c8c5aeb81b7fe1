"""The way from a result to the object that knows how its formulas were made."""

from typing import Any

from rmtsym.theorems.quantity import Quantity

SymbolicResult = Quantity


def quantity_of(result: Any) -> Any:
    return result
