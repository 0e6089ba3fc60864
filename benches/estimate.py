"""`isserlis estimate` against polars, on one CSV of simulated cells."""

import importlib.util
import json
import math
import sys
from pathlib import Path

from measure import Cost, measure, typical

CELLS = 5_000_000
ROUNDS = 7

# Only the query is timed, so that polars is not charged for starting Python.
POLARS = """
import json, sys, time
import polars as pl

start = time.perf_counter()
c, y = pl.col("CFP"), pl.col("YFP")
moments = pl.scan_csv(sys.argv[1]).select(
    n=pl.len(), c=c.mean(), y=y.mean(), cc=c.var(), yy=y.var(), cy=pl.cov(c, y)
).collect(engine="streaming").row(0, named=True)
print(json.dumps({**moments, "seconds": time.perf_counter() - start}))
"""

Estimates = tuple[float, float]


def run_isserlis(binary: Path, table: Path) -> tuple[Estimates, Cost]:
    output, cost = measure([binary, "estimate", table, "--format", "json"])
    variance = json.loads(output)["groups"][0]["variance"]
    return (variance["intrinsic"]["unbiased"], variance["extrinsic"]["unbiased"]), cost


def run_polars(table: Path) -> tuple[Estimates, Cost]:
    output, cost = measure([sys.executable, "-c", POLARS, table])
    found = json.loads(output)
    return ((found["cc"] + found["yy"]) / 2 - found["cy"], found["cy"]), Cost(found["seconds"], cost.megabytes)


def costs(binary: Path, folder: Path) -> dict[str, Cost]:
    """The two programs take turns, and must agree. Without polars, isserlis runs alone."""
    table = folder / "cells.csv"
    measure([binary, "simulate", "--n", str(CELLS), "--output", table])
    ours, theirs = [], []
    for _ in range(ROUNDS):
        estimates, cost = run_isserlis(binary, table)
        ours.append(cost)
        if importlib.util.find_spec("polars"):
            expected, cost = run_polars(table)
            theirs.append(cost)
            if not all(map(math.isclose, estimates, expected)):
                sys.exit(f"the results differ: {estimates}, {expected}")
    return {name: typical(runs) for name, runs in [("isserlis", ours), ("polars", theirs)] if runs}
