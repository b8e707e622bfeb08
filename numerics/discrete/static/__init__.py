"""Ruin under treaties that are fixed in advance: closed forms, exact atoms, and grids."""
