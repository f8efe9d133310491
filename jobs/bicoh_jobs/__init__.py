"""What the service and the worker share. Internal: no name here is a public interface."""
