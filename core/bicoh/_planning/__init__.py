"""Every check and default. It loads no compiled code, so the API can plan a job itself."""
