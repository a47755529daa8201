"""Losses, fits, sweeps and annual yield."""
