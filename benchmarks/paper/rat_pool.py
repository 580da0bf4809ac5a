"""Recordings of one simulated rat, made once with RatInABox (George et al., 2024) and cached."""

from functools import cache

import numpy as np
from harness import CACHE

POINTS = 10_000
CELLS = 100
STEP_SECONDS = 0.05
COHERENCE_SECONDS = 0.08
# Ten coherence times, after which the cells' noise has forgotten its past.
STEPS_BETWEEN_POINTS = 16
DISCARDED_POINTS = 100


def simulate(seed: int) -> dict[str, np.ndarray]:
    """Let the rat run round a walled-off centre, and record it at intervals."""
    from ratinabox import Agent, Environment, GridCells, HeadDirectionCells

    np.random.seed(seed)  # noqa: NPY002  (RatInABox draws from the global state)
    box = Environment()
    corners = np.array([[0.25, 0.25], [0.25, 0.75], [0.75, 0.75], [0.75, 0.25]])
    for wall in zip(corners, np.roll(corners, -1, axis=0), strict=True):
        box.add_wall(np.array(wall))
    motion = {
        "dt": STEP_SECONDS,
        "speed_mean": 0.2,
        "speed_coherence_time": COHERENCE_SECONDS,
        "rotational_velocity_coherence_time": COHERENCE_SECONDS,
    }
    rat = Agent(box, motion | {"save_history": False})
    rat.pos = np.array([0.1, 0.1])  # A random start could be inside the walls.
    cells = {
        "n": CELLS,
        "noise_std": 0.1,
        "noise_coherence_time": COHERENCE_SECONDS,
        "save_history": False,
    }
    populations = {
        "driver": HeadDirectionCells(rat, cells),
        "bystander": HeadDirectionCells(rat, cells),
        "grid": GridCells(rat, cells | {"gridscale": np.linspace(0.2, 0.6, CELLS)}),
    }

    def next_point() -> dict[str, np.ndarray]:
        for _ in range(STEPS_BETWEEN_POINTS):
            rat.update()
            for population in populations.values():
                population.update()
        rates = {name: population.firingrate for name, population in populations.items()}
        return rates | {"behaviour": np.concatenate([rat.pos, rat.head_direction])}

    points = [next_point() for _ in range(DISCARDED_POINTS + POINTS)][DISCARDED_POINTS:]
    return {name: np.array([point[name] for point in points]) for name in points[0]}


@cache
def pool(seed: int) -> dict[str, np.ndarray]:
    path = CACHE / f"rat-{POINTS}-seed-{seed}.npz"
    if not path.exists():
        print(f"Simulating the rat into {path}, which takes a few minutes.", flush=True)
        CACHE.mkdir(parents=True, exist_ok=True)
        np.savez(path, **simulate(seed))
    with np.load(path) as saved:
        return dict(saved)


def draw(rng: np.random.Generator, n: int, dependent: bool, seed: int) -> tuple:
    """Return head direction cells, conjunctive cells, and position with head direction."""
    rows = rng.choice(POINTS, n, replace=False)
    sample = {name: values[rows] for name, values in pool(seed).items()}
    driver, bystander = np.maximum([sample["driver"], sample["bystander"]], 0)
    conjunctive = np.maximum(driver + sample["grid"] - 1, 0)
    return driver if dependent else bystander, conjunctive, sample["behaviour"]
