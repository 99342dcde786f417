"""What each optional model adds to a report. `registry` lists them."""
