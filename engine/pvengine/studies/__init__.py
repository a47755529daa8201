"""Solving a design many times: sweeps, searches, rankings and trends."""
