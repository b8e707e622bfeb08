"""The area under f′ beyond the last panel. It gives f(∞), and ruin at any capital however large."""

import math
from dataclasses import dataclass

import numpy as np

from numerics.bridge import Array
from numerics.classical.hjb.curve import Curve
from numerics.classical.hjb.equation import Equation
from numerics.treaties import ExcessOfLoss, QuotaShare, kept_law


@dataclass(frozen=True)
class Tail:
    """f′ continued from the end of `panel`, with the retention held at what is best there.

    Under a heavy tail it follows the kept claim's survival function. Otherwise it falls exponentially.
    """

    equation: Equation
    curve: Curve
    panel: int
    retention: float

    @property
    def heavy(self) -> bool:
        """Whether the kept claims are heavy-tailed. A priority cuts any tail off."""
        return self.equation.proportional and self.equation.kernel.law.mgf_bound == 0

    @property
    def decay(self) -> float:
        """The rate at which f′ fell across the panel."""
        ends, edges, panel = self.curve.ends, self.curve.edges, self.panel
        fall = ends[panel - 1] / ends[panel] if panel else 1.0
        return max(math.log(fall) if fall > 0 else 0.0, 1e-9) / float(edges[panel + 1] - edges[panel])

    def __call__(self, x: Array) -> Array:
        """The area beyond `x`."""
        kernel, end, slope = self.equation.kernel, self.curve.edges[self.panel + 1], self.curve.ends[self.panel]
        with np.errstate(over="ignore"):
            if self.heavy and (level := float(kernel.exact_survival(end / self.retention))) > 0:
                beyond = kernel.law.stop_loss(x / self.retention * kernel.unit) / kernel.unit
                return np.asarray(slope / level * self.retention * beyond)
            return np.asarray(slope / self.decay * np.exp(-self.decay * (x - end)))

    def lasts(self) -> bool:
        """Whether the decay solves Lundberg's equation. If not, rare large claims will yet change it."""
        if self.heavy:
            return True
        equation, unit = self.equation, self.equation.kernel.unit
        treaty = QuotaShare(self.retention) if equation.proportional else ExcessOfLoss(self.retention * unit)
        outgo = kept_law(equation.kernel.law, treaty).mgf_minus_one(self.decay / unit) / self.decay
        return bool(abs(outgo - equation.premium(np.array(self.retention))) < 1e-3 * equation.loading)


def tails(equation: Equation, curve: Curve, retentions: list[float]) -> tuple[Tail, Tail, float]:
    """The tail from the last panel, one from well before it, and how far they differ at the last edge."""
    last = Tail(equation, curve, len(retentions) - 1, retentions[-1])
    end = curve.edges[-1:]
    area = float(last(end)[0])
    before = (curve.remaining[1:] >= 3 * area) & (curve.edges[1:] <= end / (2 if last.heavy else 1))
    panel = int(np.flatnonzero(before)[-1]) if before.any() else 0
    earlier = Tail(equation, curve, panel, retentions[panel])
    if not (panel and area > 0):
        return last, earlier, math.inf
    foreseen = earlier(np.append(curve.edges[panel + 1], end))
    return last, earlier, float(np.abs(foreseen / (area + curve.remaining[[panel + 1, -1]]) - 1).max())
