"""The Hamilton–Jacobi–Bellman equation of the classical model. Money is counted in mean claims here."""
