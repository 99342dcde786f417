"""Why the store did not do something. None of these quotes data or a secret."""


class StoreUnavailableError(Exception):
    """The store is down, slow or still loading. Trying again later may work."""


class StoreFullError(StoreUnavailableError):
    """The store has reached its memory limit."""


class NotFoundError(Exception):
    """The tenant has no job or dataset with this id."""


class DatasetGoneError(Exception):
    """A dataset was deleted while a request or job was using it."""


class PartOfKeptJobError(Exception):
    """A job cannot be deleted alone while the job that it is part of is kept. Has that one's id."""


class KeyReusedError(Exception):
    """An idempotency key came again with another body."""


class QueueQuotaError(Exception):
    """The tenant has as many unfinished jobs as it may."""


class StorageQuotaError(Exception):
    """The tenant has stored as many bytes as it may."""


class NewerFormatError(Exception):
    """A record was written by a later release, in a format this one does not know."""


class ArchiveError(Exception):
    """An export or import cannot be done. The text gives the remedy."""
