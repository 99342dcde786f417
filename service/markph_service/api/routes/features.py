"""/v1/features: from uploaded alignments to a dataset that an analysis or a screen can join."""

from fastapi import APIRouter, Request, Response

from markph.schemas.features import FeaturesRequest
from markph.schemas.jobs import Dataset
from markph.store.records import new_id
from markph_service.api.context import id_of, service_of, tenant_of
from markph_service.api.examples import request_body
from markph_service.api.problems import described_headers, documented
from markph_service.api.routes.datasets import dataset_view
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
    response_description="The new dataset. Its `features` says which sequences became subjects.",
    responses={201: described_headers("Location")},
    openapi_extra={"requestBody": _BODY},
)
async def post_features(
    request: Request, response: Response, key: IdempotencyKey = None
) -> Dataset:
    """Derive the features of aligned sequences: a row a subject, with its id in `subject`."""
    service, tenant = service_of(request), tenant_of(request)
    await service.catalog.check_room(tenant)
    async with service.bodies.read(request) as body:
        record = await service.helpers.run(
            "features",
            id_of(request),
            body,
            tenant=tenant,
            dataset_id=new_id("ds") if key is None else new_id("ds", tenant, key),
        )
    dataset = dataset_view(request, record)
    response.headers["Location"] = dataset.links.self
    return dataset
