"""All wording about results. The command, the notebook, the figures and the page show it."""
