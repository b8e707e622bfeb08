"""Ruin under Poisson claims and a treaty that never changes, at infinite and finite horizons."""
