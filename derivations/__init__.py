"""What is true: each formula derived once, in exact SymPy, from its model."""

from derivations.derivation import Derivation, Step

__all__ = ["Derivation", "Step"]
