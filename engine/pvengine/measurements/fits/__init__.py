"""Fitting a cell or a diode circuit to a measurement."""
