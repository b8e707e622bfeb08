"""What a dynamic reinsurance policy offers, in any of the three models."""

from abc import ABC, abstractmethod
from typing import Any

from numpy.typing import ArrayLike

from numerics.estimate import Estimate
from numerics.portfolio import Portfolio


class Policy(ABC):
    """The choice of reinsurance, for each capital, that minimises ruin.

    Attributes
    ----------
    book : Portfolio
        The business that it was found for.
    kind : str
        "quota-share" or "excess-of-loss".
    """

    book: Portfolio
    kind: str

    @abstractmethod
    def ruin_probability(self, capital: ArrayLike) -> Estimate:
        """The ruin probability when the policy is followed from `capital`."""

    @abstractmethod
    def retention(self, capital: ArrayLike) -> Any:
        """The share kept, or the priority (infinite for no reinsurance), shaped like `capital`."""

    @property
    @abstractmethod
    def threshold(self) -> float:
        """The least capital at which the policy buys reinsurance, or infinity if it never does."""
