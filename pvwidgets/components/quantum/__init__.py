"""The quantum-well page."""
