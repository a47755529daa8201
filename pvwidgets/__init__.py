"""Jupyter components for the solar-cell engine."""
