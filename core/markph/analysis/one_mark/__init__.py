"""The analysis of one mark: its checks, its fit, then its inference."""
