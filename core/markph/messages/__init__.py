"""The catalogue of warnings and refusals, with one module for each area of the product.

`template` explains the templates, `warning` how a warning is declared, and `catalogue` gathers
them. `markph.report.advice` puts a message in a reader's terms.
"""
