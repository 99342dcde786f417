"""/v1/datasets: tables, uploaded once and analysed many times."""

import json
from typing import Annotated

from fastapi import APIRouter, Path, Query, Request, Response
from pydantic import Field

from markph.schemas.datasets import ReadOptions
from markph.schemas.jobs import Dataset, DatasetLinks, DatasetList
from markph.store.records import DatasetRecord, new_id
from markph_service.api.context import id_of, link, service_of, tenant_of
from markph_service.api.examples import UPLOAD_BODY
from markph_service.api.problems import described_headers, documented
from markph_service.api.routes.parameters import DELETION, Cursor, IdempotencyKey, Limit, next_page

router = APIRouter(tags=["datasets"], responses=documented(401, 403, 422, 503))

DatasetId = Annotated[str, Path(description="The dataset's id.")]


class UploadOptions(ReadOptions):
    """The query of an upload."""

    name: Annotated[str, Field(max_length=255)] | None = None
    """What to call the dataset. Default: the name of a form's file."""


def dataset_view(request: Request, record: DatasetRecord) -> Dataset:
    return Dataset(
        **json.loads(record.info),
        id=record.id,
        name=record.name,
        stored_bytes=record.stored_bytes,
        created_at=record.created_at,
        expires_at=record.expires_at,
        kept=record.kept,
        links=DatasetLinks(self=link(request, f"/v1/datasets/{record.id}")),
    )


@router.post(
    "/v1/datasets",
    status_code=201,
    response_description="The dataset, with what was found in the file.",
    responses={201: described_headers("Location"), **documented(408, 413, 429)},
    openapi_extra={"requestBody": UPLOAD_BODY},
)
async def upload_dataset(
    request: Request,
    response: Response,
    options: Annotated[UploadOptions, Query()],
    key: IdempotencyKey = None,
) -> Dataset:
    """Store a table. Its format is found from its bytes, whatever the Content-Type says."""
    service, tenant = service_of(request), tenant_of(request)
    await service.catalog.check_room(tenant)
    async with service.bodies.read(request) as body:
        record = await service.helpers.run(
            "upload",
            id_of(request),
            body,
            content_type=request.headers.get("content-type", ""),
            tenant=tenant,
            dataset_id=new_id("ds") if key is None else new_id("ds", tenant, key),
            name=options.name,
            options=options.model_dump(exclude={"name"}),
        )
    dataset = dataset_view(request, record)
    response.headers["Location"] = dataset.links.self
    return dataset


@router.get("/v1/datasets", response_description="One page.")
async def list_datasets(request: Request, limit: Limit = 50, cursor: Cursor = None) -> DatasetList:
    """Your datasets, newest first."""
    page = await service_of(request).catalog.datasets(tenant_of(request), limit, cursor)
    return DatasetList(
        items=[dataset_view(request, record) for record in page.items],
        next=next_page(request, "/v1/datasets", page.before),
    )


@router.get(
    "/v1/datasets/{dataset_id}", response_description="The dataset.", responses=documented(404)
)
async def get_dataset(request: Request, dataset_id: DatasetId) -> Dataset:
    """What was found in a dataset. Its rows cannot be downloaded."""
    return dataset_view(
        request, await service_of(request).catalog.dataset(tenant_of(request), dataset_id)
    )


@router.put(
    "/v1/datasets/{dataset_id}/keep", response_description="The dataset.", responses=documented(404)
)
async def keep_dataset(request: Request, dataset_id: DatasetId) -> Dataset:
    """Keep a dataset until it is deleted."""
    catalog = service_of(request).catalog
    return dataset_view(request, await catalog.keep_dataset(tenant_of(request), dataset_id, True))


@router.delete(
    "/v1/datasets/{dataset_id}/keep", response_description="The dataset.", responses=documented(404)
)
async def stop_keeping_dataset(request: Request, dataset_id: DatasetId) -> Dataset:
    """Let a kept dataset expire, a whole retention from now."""
    catalog = service_of(request).catalog
    return dataset_view(request, await catalog.keep_dataset(tenant_of(request), dataset_id, False))


@router.delete("/v1/datasets/{dataset_id}", **DELETION)
async def delete_dataset(request: Request, dataset_id: DatasetId) -> None:
    """Delete a dataset and its cached fits. Unfinished jobs on it fail; results stay."""
    await service_of(request).catalog.delete_dataset(tenant_of(request), dataset_id)
