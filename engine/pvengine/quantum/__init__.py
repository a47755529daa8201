"""Strained bands, quantum wells and their absorption."""
