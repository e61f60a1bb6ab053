"""The process of a payment that waits. `pausing` is its door for assessments."""
