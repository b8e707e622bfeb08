"""The least expected exponential cost, with a reinsurer that may default and a market to invest in."""
