"""Seeded random and Latin hypercube samples."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

from femcfs.errors import InputError
from femcfs.study.keys import Inputs

METHODS = ("latin-hypercube", "random")
FORMS = "{uniform = [low, high]}, {normal = [mean, sd]}, {lognormal = [mean, sd]} or {choice = [a, b, ...]}"
DISTRIBUTIONS = ("uniform", "normal", "lognormal", "choice")


@dataclass(frozen=True)
class Sample:
    """`count` members, with each key of `vary` drawn independently from its distribution, as {"uniform": [1, 2]}."""

    count: int
    vary: dict[str, dict[str, list[Any]]]
    method: str = "latin-hypercube"
    seed: int = 0

    def __post_init__(self) -> None:
        for name, least in (("count", 1), ("seed", 0)):
            if type(value := getattr(self, name)) is not int or value < least:
                raise InputError(f"sample.{name} is {value!r}; give a whole number, {least} or more.")
        if self.method not in METHODS:
            raise InputError(f"sample.method is {self.method!r}; choose {' or '.join(METHODS)}.")
        if not self.vary:
            raise InputError(f"[sample.vary] is empty; give each key one of {FORMS}.")
        for key, distribution in self.vary.items():
            if not _is_valid(distribution):
                raise InputError(f"sample.vary: {key} is {distribution!r}; write {FORMS}, with low < high and sd > 0.")

    def __iter__(self) -> Iterator[Inputs]:
        columns = {key: self._fractions(key) for key in self.vary}
        for index in range(self.count):
            yield {key: _quantile(self.vary[key], float(column[index])) for key, column in columns.items()}

    def _fractions(self, key: str) -> np.ndarray:
        """Each key has a stream of its own, so that adding or reordering keys leaves the others' draws alone."""
        generator = np.random.default_rng([self.seed, *key.encode()])
        fractions = generator.random(self.count)
        return fractions if self.method == "random" else (generator.permutation(self.count) + fractions) / self.count


def _is_valid(distribution: Any) -> bool:
    if not isinstance(distribution, dict) or len(distribution) != 1:
        return False
    [(name, values)] = distribution.items()
    if name not in DISTRIBUTIONS or not isinstance(values, list | tuple) or not values:
        return False
    if name == "choice":
        return True
    if len(values) != 2 or not all(isinstance(value, int | float) and math.isfinite(value) for value in values):
        return False
    return values[0] < values[1] if name == "uniform" else values[1] > 0 and (name == "normal" or values[0] > 0)


def _quantile(distribution: dict[str, list[Any]], fraction: float) -> Any:
    [(name, values)] = distribution.items()
    if name == "choice":
        return values[int(fraction * len(values))]
    first, second = values
    if name == "uniform":
        value = first + fraction * (second - first)
    elif name == "normal":
        value = NormalDist(first, second).inv_cdf(fraction)
    else:
        variance = math.log1p((second / first) ** 2)
        value = first * math.exp(NormalDist(-variance / 2, math.sqrt(variance)).inv_cdf(fraction))
    # Rounded, so that a member's hash does not depend on the platform's last bit.
    return float(f"{value:.10g}")
