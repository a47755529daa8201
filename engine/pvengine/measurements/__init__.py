"""Measured data, the readers of their files, and the models fitted to them."""
