"""/v1/datasets: tables, uploaded once and analysed many times."""

from typing import Annotated, Any

from fastapi import APIRouter, Path, Query, Request, Response
from pydantic import Field

from markph.schemas.datasets import ReadOptions
from markph.schemas.jobs import Dataset, DatasetList
from markph.store.records import DatasetRecord, new_id
from markph_service.api.audit import record_read
from markph_service.api.context import link, requester_of, service_of, tenant_of
from markph_service.api.dataset_replies import DatasetReply
from markph_service.api.examples import UPLOAD_BODY
from markph_service.api.problems import described_headers, documented
from markph_service.api.routes.parameters import DELETION, Cursor, IdempotencyKey, Limit, next_page

router = APIRouter(tags=["datasets"], responses=documented(401, 403, 422, 503))

DatasetId = Annotated[str, Path(description="The dataset's id.")]
Columns = Annotated[
    bool, Query(description="With `false`, `columns` is empty. That is quicker for wide tables.")
]
_ONE: dict[str, Any] = {
    "response_model": Dataset,
    "response_description": "The dataset.",
    "responses": documented(404),
}


class UploadOptions(ReadOptions):
    """The query of an upload."""

    name: Annotated[str, Field(max_length=255)] | None = None
    """What to call the dataset. Default: the name of a form's file."""


async def _respond(request: Request, reply: DatasetReply) -> Response:
    """Large descriptions are read and parsed in the pool, so that polls do not wait for them."""
    descriptions = [record.info for record in reply.records]
    if all(descriptions):
        content = reply.to_json(descriptions)
    else:
        content = await service_of(request).pool.run(
            "describe", requester_of(request), tenant=tenant_of(request), reply=reply
        )
    return Response(content, media_type="application/json")


async def _one(request: Request, record: DatasetRecord, columns: bool = True) -> Response:
    return await _respond(request, DatasetReply([record], link(request, ""), columns))


async def created(request: Request, record: DatasetRecord) -> Response:
    """The reply to a post that stored this dataset."""
    response = await _one(request, record)
    response.status_code = 201
    response.headers["Location"] = link(request, f"/v1/datasets/{record.id}")
    return response


def dataset_id_for(request: Request, key: str | None) -> str:
    """With an idempotency key the id follows from it, so a replay meets the same dataset."""
    return new_id("ds") if key is None else new_id("ds", tenant_of(request), key)


@router.post(
    "/v1/datasets",
    status_code=201,
    response_model=Dataset,
    response_description="The dataset, with what was found in the file.",
    responses={201: described_headers("Location"), **documented(408, 413, 429)},
    openapi_extra={"requestBody": UPLOAD_BODY},
)
async def upload_dataset(
    request: Request,
    options: Annotated[UploadOptions, Query()],
    key: IdempotencyKey = None,
) -> Response:
    """Store a table. Its format is found from its bytes, whatever the Content-Type says."""
    service, tenant = service_of(request), tenant_of(request)
    dataset_id = dataset_id_for(request, key)
    await service.catalog.check_room(tenant, dataset_id)
    async with service.bodies.read(request) as body:
        record = await service.pool.run(
            "upload",
            requester_of(request),
            body,
            content_type=request.headers.get("content-type", ""),
            tenant=tenant,
            dataset_id=dataset_id,
            name=options.name,
            options=options.model_dump(exclude={"name"}),
        )
    return await created(request, record)


@router.get("/v1/datasets", response_model=DatasetList, response_description="One page.")
async def list_datasets(
    request: Request, limit: Limit = 50, cursor: Cursor = None, columns: Columns = True
) -> Response:
    """Your datasets, newest first. A page ends early if it would pass about 4 MiB."""
    page = await service_of(request).catalog.datasets(tenant_of(request), limit, cursor, columns)
    following = next_page(request, "/v1/datasets", page.before)
    reply = DatasetReply(page.items, link(request, ""), columns, is_page=True, next=following)
    response = await _respond(request, reply)
    if columns and page.items:  # a column's description has its range and its values
        await record_read(request, "read_dataset", dataset_ids=[each.id for each in page.items])
    return response


@router.get("/v1/datasets/{dataset_id}", **_ONE)
async def get_dataset(request: Request, dataset_id: DatasetId, columns: Columns = True) -> Response:
    """What was found in a dataset. Its rows cannot be downloaded."""
    record = await service_of(request).catalog.dataset(tenant_of(request), dataset_id, columns)
    response = await _one(request, record, columns)
    await record_read(request, "read_dataset", dataset_ids=[record.id])
    return response


@router.put("/v1/datasets/{dataset_id}/keep", **_ONE)
async def keep_dataset(request: Request, dataset_id: DatasetId) -> Response:
    """Keep a dataset until it is deleted."""
    catalog = service_of(request).catalog
    return await _one(request, await catalog.keep_dataset(tenant_of(request), dataset_id, True))


@router.delete("/v1/datasets/{dataset_id}/keep", **_ONE)
async def stop_keeping_dataset(request: Request, dataset_id: DatasetId) -> Response:
    """Let a kept dataset expire, a whole retention from now."""
    catalog = service_of(request).catalog
    return await _one(request, await catalog.keep_dataset(tenant_of(request), dataset_id, False))


@router.delete("/v1/datasets/{dataset_id}", **DELETION)
async def delete_dataset(request: Request, dataset_id: DatasetId) -> None:
    """Delete a dataset and its cached fits. Unfinished jobs on it fail; results stay."""
    await service_of(request).catalog.delete_dataset(tenant_of(request), dataset_id)
