"""The Brownian approximation of the classical risk model."""
