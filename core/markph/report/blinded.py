"""What every page, table and figure of a blinded dry run says."""

BLINDED = "Blinded dry run: the arms are not the true ones"
