"""Measurement and verdicts. Nothing here reads a file or prints."""
