"""The figures of an analysis of one mark. Importing any of them imports matplotlib."""
