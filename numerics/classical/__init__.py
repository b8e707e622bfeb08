"""The Cramér–Lundberg model: Poisson claims, with ruin seen at every instant."""
