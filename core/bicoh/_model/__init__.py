"""What every stage shares: options, recordings, results and errors."""
