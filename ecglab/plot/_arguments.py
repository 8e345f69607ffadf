"""Arguments that several plots take."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from ecglab._inputs import as_numbers
from ecglab.errors import EcglabError


def as_labels(labels: Sequence[str], count: int) -> list[str]:
    """Return `count` names for a legend. A bare string is one name, and those missing are blank."""
    given = [labels] if isinstance(labels, str) else list(labels)
    return (given + [""] * count)[:count]


def as_pair(pair: ArrayLike, name: str, example: str) -> tuple[float, float]:
    numbers = as_numbers(pair, name)
    if numbers.size != 2:
        raise EcglabError(f"{name} needs both ends, as in {name}={example}, but it is {pair!r}.")
    return numbers.item(0), numbers.item(1)
