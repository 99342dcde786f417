"""The methods that condition on the events.

Conditional on an event, its arm is a Bernoulli variable whose probability comes from the risk set.
A question about efficacy and the mark is then a logistic regression on the events alone.
"""
