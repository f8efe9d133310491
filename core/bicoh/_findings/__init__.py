"""What a tested map says: its peaks, and the warnings about them."""
