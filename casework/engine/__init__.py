"""Expressions, decision tables and diagrams. Nothing here imports Django."""
