"""What each paper prints, model-transcribed from machine-extracted copies, beside its checks.

Each paper is a package here with a `ledger`, and a `paper` notation that its notebook shares.
"""

import pkgutil
from importlib import import_module

from ruinlab.ledger import Ledger

_READING_ORDER = ("capital-threshold", "dynamic-proportional", "credit-risk", "minimum-capital")


def paper_ids() -> list[str]:
    """The ids of the papers that ruinlab rebuilds."""
    found = sorted(module.name.replace("_", "-") for module in pkgutil.iter_modules(__path__) if module.ispkg)
    return [id for id in _READING_ORDER if id in found] + [id for id in found if id not in _READING_ORDER]


def load(id: str) -> Ledger:
    """The ledger of the paper `id`."""
    ledger: Ledger = import_module(f"{__name__}.{id.replace('-', '_')}").ledger
    return ledger
