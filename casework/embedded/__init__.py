"""PostgreSQL and Valkey from Python wheels, private to one home and shared by the commands that use it."""
