"""Random made-up projects, and their true probabilities by docs/model.md.

Only `judge` imports the package. The rest is a second, independent reading of the model.

| module | job |
| --- | --- |
| `records` | What a project is |
| `random_loads`, `generator` | From a seed to a project |
| `writer` | From a project to its folder |
| `blocks`, `years` | The year's probability of failure, given all that lasts, by quadrature |
| `strengths`, `guide`, `oracle` | The mean of that over all that lasts, by importance sampling |
| `truths` | The oracle's answers for a project, kept in a folder |
| `brute_force` | Simulated years, to check the oracle |
| `judge` | A run of the package against the oracle |
"""
