"""Reads single values as banks and spreadsheets spell them. No Django."""
