"""Seals: signed lists of chain heads, which show a chain that was later rewritten, shortened or removed."""
