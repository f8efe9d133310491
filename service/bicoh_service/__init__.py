"""The HTTP service and the `bicoh` command. Internal: no name here is a public interface."""
