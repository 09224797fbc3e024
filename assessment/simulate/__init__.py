"""The probability of sections and rings on the full model of docs/model.md, by simulation.

From the model to the estimate: `clock`, `spots` and `regions` say what is random, `dike` gives Z,
and `estimator` counts each failing year once. `sections` and `systems` say which spots count.
"""
