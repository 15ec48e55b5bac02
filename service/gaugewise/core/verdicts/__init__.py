"""From figures to a decision, its reasons and the next steps. Each rule stands here, once.

A *grade* is a decision as its index in `DECISIONS`, so that the worst of several is their maximum.
The attribute rules grade arrays, and planning calls them on batches of simulated studies.
A *floor* is a rule that only ever lowers a verdict.
"""
