"""A measured ratio, its target, and its row in the table."""

from dataclasses import dataclass

from measure import rounded

HEADER = ("work", "measured", "target", "holds", "from")


@dataclass(frozen=True)
class Target:
    bound: float | None  # None for a figure that only informs
    is_floor: bool
    unit: str = "×"

    def holds(self, value: float) -> bool:
        if self.bound is None:
            return True
        return value >= self.bound if self.is_floor else value <= self.bound

    def __str__(self) -> str:
        if self.bound is None:
            return "none"
        return f"{'≥' if self.is_floor else '≤'} {self.bound:g}{self.unit}"


def at_least(bound: float) -> Target:
    return Target(bound, is_floor=True)


def at_most(bound: float, unit: str = "×") -> Target:
    return Target(bound, is_floor=False, unit=unit)


@dataclass(frozen=True)
class Figure:
    work: str
    value: float
    target: Target
    detail: str
    only_noise: bool = False  # the two runs do the same, so there is nothing to judge
    for_manual: bool = True

    def holds(self) -> bool:
        return self.only_noise or self.target.holds(self.value)

    def measured(self) -> str:
        return rounded(self.value) + self.target.unit

    def cells(self, judged: bool) -> list[str]:
        judged = judged and not self.only_noise and self.target.bound is not None
        verdict = ("yes" if self.holds() else "**no**") if judged else "–"
        return [self.work, self.measured(), str(self.target), verdict, self.detail]
