"""Rigorous coupled-wave analysis of stacks with periodic patterns."""

from pvengine.optics.rcwa.method import RCWA

__all__ = ["RCWA"]
