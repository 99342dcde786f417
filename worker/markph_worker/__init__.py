"""The markph Celery worker."""
