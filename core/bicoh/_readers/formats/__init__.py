"""One module for each format. Each has `read(source) -> list[Channel]`."""
