"""Turns the bytes of a file into numbered rows, whatever kind of record they hold. No Django."""
