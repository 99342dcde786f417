"""Deriving the features that a post to /v1/features asks for."""

from markph.runtime.settings import Settings
from markph.schemas.faults import Fault, InputError, parse
from markph.schemas.features import FeaturesRequest
from markph.sequences import derive_features
from markph.store.contents import Contents, PackedTable
from markph.store.records import DatasetRecord
from markph_service.api.drafts import load_json
from markph_service.api.problems import RefusalError


def store_features(
    body: bytes, tenant: str, dataset_id: str, digest: str, contents: Contents, settings: Settings
) -> DatasetRecord:
    fields = load_json(body, settings)
    if not isinstance(fields, dict):
        raise InputError(Fault(detail="The body must be a JSON object."))
    request = parse(FeaturesRequest, fields)
    refs = [contents.table_ref(tenant, alignment) for alignment in request.alignments]
    if absent := [index for index, ref in enumerate(refs) if ref is None]:
        detail = "There is no dataset with this id. It may have been deleted or have expired."
        faults = [Fault(pointer=f"/alignments/{index}", detail=detail) for index in absent]
        raise RefusalError(404, "not_found", detail, faults=faults)
    table = derive_features([contents.table(tenant, ref) for ref in refs if ref], request, settings)
    name = request.name or "features"
    return contents.put_table(
        tenant, dataset_id, PackedTable.of(table), name, request.alignments, digest
    )
