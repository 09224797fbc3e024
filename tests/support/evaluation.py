"""`dijkring evaluate` on rows that a test gives."""

import pandas as pd

import dijkring


def evaluated(folder, model, *rows):
    pd.DataFrame(rows).to_csv(folder / "cases.csv", index=False)
    return dijkring.evaluate(model, folder / "cases.csv")


def spaced(numbers):
    return " ".join(map(str, numbers))
