"""Configs, grids, job identity, result files and the stages of the workflow."""
