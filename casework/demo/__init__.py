"""An invented bank to try Casework on. Its people, firms and stories are in fixtures/demo."""
