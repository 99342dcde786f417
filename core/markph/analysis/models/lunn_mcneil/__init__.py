"""Lunn and McNeil's (1995) test that efficacy is the same against two values of a mark."""
