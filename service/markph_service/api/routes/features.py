"""/v1/features: from uploaded alignments to a dataset that an analysis or a screen can join."""

from contextlib import suppress

from fastapi import APIRouter, Request, Response

from markph.schemas.features import FeaturesRequest
from markph.schemas.jobs import Dataset
from markph.store.errors import NotFoundError
from markph.store.records import DatasetRecord
from markph_service.api.context import requester_of, service_of, tenant_of
from markph_service.api.examples import request_body
from markph_service.api.problems import described_headers, documented
from markph_service.api.routes.datasets import created, dataset_id_for
from markph_service.api.routes.parameters import IdempotencyKey

router = APIRouter(tags=["datasets"], responses=documented(401, 403, 404, 408, 413, 422, 429, 503))

_EXAMPLE = {
    "alignments": ["ds_alignment"],
    "numbering": "insert",
    "subjects": {"pattern": "^P\\d+"},
    "references": {"insert": "insert"},
    "regions": {"V2": "57-96"},
}
_BODY = request_body(
    FeaturesRequest, {"example": ("For /example.fasta: give the id of your upload", _EXAMPLE)}
)


@router.post(
    "/v1/features",
    status_code=201,
    response_model=Dataset,
    response_description="The new dataset. Its `features` says which sequences became subjects.",
    responses={201: described_headers("Location")},
    openapi_extra={"requestBody": _BODY},
)
async def post_features(request: Request, key: IdempotencyKey = None) -> Response:
    """Derive the features of aligned sequences: a row a subject, with its id in `subject`."""
    async with service_of(request).bodies.read(request) as body:
        record = await _stored(request, dataset_id_for(request, key), body)
    request.scope["alignment_ids"] = record.alignment_ids
    return await created(request, record)


async def _stored(request: Request, dataset_id: str, body: bytearray) -> DatasetRecord:
    """A replay is answered from the store, since its alignments may have been deleted."""
    service, tenant = service_of(request), tenant_of(request)
    digest = await service.intake.digest(body)
    with suppress(NotFoundError):
        stored = await service.catalog.dataset(tenant, dataset_id)
        if stored.digest == digest:
            return stored
    await service.catalog.check_room(tenant, dataset_id)
    record: DatasetRecord = await service.pool.run(
        "features", requester_of(request), body, tenant=tenant, dataset_id=dataset_id, digest=digest
    )
    return record
