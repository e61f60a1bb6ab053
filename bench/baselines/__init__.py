"""What Casework is compared with."""
