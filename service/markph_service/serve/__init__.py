"""Running the service's processes: the store, the worker and the API."""
