"""The notebooks' figures: one module for each paper, and one style for all."""
