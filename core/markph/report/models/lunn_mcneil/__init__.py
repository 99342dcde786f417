"""The Lunn–McNeil test's section of a report."""
