"""Many analyses with one table, without a server."""
