"""Write the synthetic samples in this folder. None of them describes a real study."""

from pathlib import Path

import numpy as np
import pandas as pd

rng = np.random.default_rng(2)


def save(name: str, columns: dict) -> None:
    with Path(__file__).with_name(name).open("w", newline="") as file:
        file.write("# Synthetic data, written by make_samples.py\n")
        pd.DataFrame(columns).round(2).to_csv(file, index=False, lineterminator="\n")


a, b = rng.multivariate_normal([2, 3], [[1, 0.5], [0.5, 1]], 24).T
save("yield.csv", {"y": 5 + 0.6 * a + 0.45 * b + rng.normal(0, 1, 24), "a": a, "b": b})

dose = np.repeat(["low", "mid", "high"], [7, 6, 5])
response = np.repeat([10, 10.6, 11.4], [7, 6, 5]) + rng.normal(0, 1, 18)
response[3] = np.nan
save("doses.csv", {"dose": dose, "y": response})

pain, stiffness = rng.multivariate_normal([0.6, 0.4], [[1, 0.5], [0.5, 1]], 12).T
save("pairs.csv", {"pain": pain, "stiffness": stiffness})

x, site = np.tile(np.linspace(2, 8, 10), 2), np.repeat(["north", "south"], 10)
save(
    "growth.csv",
    {"site": site, "x": x, "y": 1 + x / 2 + 1.1 * (site == "south") + rng.normal(0, 0.6, 20)},
)

dose, counts = ["0", "0.5", "1", "2", "4"], [8, 4, 4, 5, 3]
weight = np.repeat([10, 10, 9.7, 8.9, 8.3], counts) + rng.normal(0, 0.6, 24)
save("toxicity.csv", {"dose": np.repeat(dose, counts), "weight": weight})

arm = np.repeat(["placebo", "drug"], [14, 16])
scores = rng.multivariate_normal(np.zeros(3), 0.6 * np.eye(3) + 0.4, 30)
grip, walk, sleep = (scores + np.outer(arm == "drug", [0.8, 0.7, 0.5])).T
save("trial.csv", {"arm": arm, "grip": grip, "walk": walk, "sleep": sleep})
