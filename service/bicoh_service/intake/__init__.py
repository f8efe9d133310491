"""From the bytes of a request to a checked signal and plan."""
