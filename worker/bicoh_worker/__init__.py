"""The Celery worker. Internal: no name here is a public interface."""
