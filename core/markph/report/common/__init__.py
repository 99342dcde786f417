"""Table cells, units, references and sentences that several kinds of report share."""
