"""`python -m markph_service` is `markph`."""

from markph_service.cli import main

main(prog_name="markph")
