"""The equation on a grid: its stencils and its initial conditions."""
