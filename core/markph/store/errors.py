"""Why the store did not do something. None of these quotes data or a secret."""

EXPLANATIONS = {
    "wrong_password": "The store refuses the user or password in MARKPH_REDIS_URL, or needs one.",
    "missing_rights": "The user in MARKPH_REDIS_URL lacks a right that it needs in the store.",
    "untrusted_certificate": "The store's TLS certificate is not trusted, or is for another name. "
    "Give its CA's file as `ssl_ca_certs` in MARKPH_REDIS_URL.",
    "tls_failed": "The TLS handshake with the store failed. Check its port, and whether it needs a "
    "client certificate.",
    "cluster_mode": "The store is a Redis Cluster, which markph cannot use. Set MARKPH_REDIS_URL "
    "to a server with cluster mode off.",
    "import_unfinished": "An import into this store has not finished. Wait for it or, if it "
    "failed, run `markph import` again.",
}
"""The reasons for an unavailable store that need the operator, each with its remedy."""


class StoreUnavailableError(Exception):
    """The store is down, slow, still loading or set up wrongly. Its text is a fixed word."""

    @property
    def explanation(self) -> str | None:
        """What the operator must mend, or None if trying again later may be enough."""
        return EXPLANATIONS.get(str(self))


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
