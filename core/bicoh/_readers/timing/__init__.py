"""Sample rates, from time stamps and from what headers state."""
