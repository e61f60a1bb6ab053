"""Matches the columns of a row to the fields of a record, and checks their values. No Django."""
