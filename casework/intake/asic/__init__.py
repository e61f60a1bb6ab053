"""ASIC's investor alert list, read as a block list."""
