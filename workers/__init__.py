"""Queued jobs: the store, the Celery tasks, recovery and the embedded server."""
