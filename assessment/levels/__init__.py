"""The simulation of base periods behind `return_levels`, with the clock and proposal of a run.

`quantity` is what is asked for. `scan`, `ridges` and `search` find where it is high, and `guide`
makes a proposal of that. `periods` draws base periods, `exceedance` reads levels from them, and
`bands` goes on until those are known. `design` gives the design point of each.
"""
