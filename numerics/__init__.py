"""What it comes to: solvers on arrays, fed by lambdified derivations. Use them through `ruinlab`."""
