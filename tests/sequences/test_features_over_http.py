import pandas as pd
import pytest
from Bio import SeqIO

import markph
from markph.example import EXAMPLE_FEATURES, EXAMPLE_MODEL, alignment_path, example_path
from markph.sequences import feature_table
from tests.tables.writers import DATA


@pytest.fixture(scope="module")
def client(service):
    with markph.Client(service.url) as connected:
        yield connected


@pytest.fixture(scope="module")
def alignment(client):
    return client.upload(alignment_path())


def test_the_dataset_is_the_table_made_in_process_and_can_be_joined(client):
    table = feature_table(alignment_path(), **EXAMPLE_FEATURES)
    dataset = client.features(alignment_path(), **EXAMPLE_FEATURES)
    assert (dataset.sha256, dataset.features) == (table.sha256, table.origin.features)
    request = {"model": EXAMPLE_MODEL | {"mark": "distance.V2.insert"}, "curves": False}
    there = client.analyze(example_path(), join={"data": dataset, "on": "id"}, **request)
    here = markph.analyze(example_path(), join={"data": table, "on": "id"}, **request)
    assert there.sample == here.sample
    assert there.provenance == here.provenance


def test_a_repeat_with_its_key_is_the_same_dataset(http, alignment):
    def post(**change):
        body = {"alignments": [alignment.id], **EXAMPLE_FEATURES, "sites": [], **change}
        return http.post("/v1/features", json=body, headers={"Idempotency-Key": "features"})

    first = post(name="env")
    assert (first.status_code, first.json()["name"]) == (201, "env")
    assert first.json()["features"]["left_out"] == [
        {"name": "insert", "alignment": 0, "reason": "reference"}
    ]
    assert http.get(first.headers["Location"]).json()["id"] == post(name="env").json()["id"]
    assert post(sites=["V1"]).json()["code"] == "idempotency_key_reused"


def test_features_name_their_alignment_and_can_be_replayed_after_it_is_deleted(http, client):
    source = client.upload(alignment_path()).id
    body = {"alignments": [source], **EXAMPLE_FEATURES, "sites": []}
    first = http.post("/v1/features", json=body, headers={"Idempotency-Key": "erased"}).json()
    (event,) = http.get("/v1/audit?limit=1").json()["items"]
    assert (event["action"], event["dataset_ids"]) == ("derive_features", [first["id"]])
    assert first["alignment_ids"] == event["alignment_ids"] == [source]
    http.delete(f"/v1/datasets/{source}")
    replay = http.post("/v1/features", json=body, headers={"Idempotency-Key": "erased"})
    assert (replay.status_code, replay.json()) == (201, first)


def test_a_reply_names_the_numbering_sequence_as_released_clients_expect(client):
    with alignment_path().open() as file:
        rules = {"numbering": {"name": "insert", "first": 31}, "references": {"v": "insert"}}
        dataset = client.features(SeqIO.parse(file, "fasta"), **rules, windows=9, sites=[])
    settings = dataset.features.settings
    assert (settings.numbering, settings.first, settings.windows) == ("insert", 31, 9)
    assert "window.31-39.v" in [column.name for column in dataset.columns]


def test_the_client_sends_read_options_and_the_order_of_categories(client):
    inputs = DATA / "inputs"
    join = {"data": inputs / "lab_minus_one.csv", "on": "id", "read": {"missing": ["-1"]}}
    model = {"time": "days", "event": "infected", "treatment": "arm", "mark": "distance"}
    result = client.analyze(inputs / "trial.csv", model=model, join=join, curves=False)
    assert result.sample.missing_marks == 6
    frame = pd.DataFrame({"id": [1, 2], "type": pd.Categorical(["NAN", "KAD"], ["NAN", "KAD"])})
    assert client.upload(frame, read={"text": ["type"]}).columns[1].levels == ["NAN", "KAD"]


def test_refusals_point_to_the_field(http, client, alignment):
    reply = http.post("/v1/features", json={"alignments": [alignment.id, "ds_gone"]})
    assert (reply.status_code, reply.json()["errors"][0]["pointer"]) == (404, "/alignments/1")
    assert http.post("/v1/features", json=[]).status_code == 422
    with pytest.raises(markph.InputError, match=r"/numbering: .* `insert`"):
        client.features(alignment.id, numbering="insrt")
    with pytest.raises(markph.InputError, match=r"/alignments/1: .* align them first"):
        client.features([alignment, b">a\nMK\n>b\nMKE\n"])
