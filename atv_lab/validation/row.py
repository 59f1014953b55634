"""One comparison."""

from typing import Literal, NamedTuple

Basis = Literal["fitted", "predicted"]


class Row(NamedTuple):
    quantity: str
    published: str
    simulated: str
    basis: Basis  # Fitted: a parameter, path or setting was chosen with this figure in view.
    holds: bool


def within(
    quantity: str,
    published: float,
    simulated: float,
    tolerance: float,
    basis: Basis,
    digits: int = 3,
) -> Row:
    expected = f"{published:.{digits}f} ± {tolerance:.{digits}f}"
    return Row(
        quantity,
        expected,
        f"{simulated:.{digits}f}",
        basis,
        abs(simulated - published) <= tolerance,
    )


def claim(quantity: str, simulated: str, holds: bool, basis: Basis = "predicted") -> Row:
    """For what a publication says in words."""
    return Row(quantity, "yes", simulated, basis, bool(holds))
