"""The models that a request can `include`, a folder each."""
