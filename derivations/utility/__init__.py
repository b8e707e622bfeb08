"""An exponential cost of surplus, under reinsurance that may default and under investment."""
