"""How much the tracker trusts each kind of evidence."""

from dataclasses import dataclass, fields


@dataclass(frozen=True, kw_only=True)
class TrackerWeights:
    """Neighbouring traces repeat each other's mistakes, so evidence is discounted rather than multiplied in full."""

    classifier_weight: float = 0.5  # of the classifier's log-probability
    match_weight: float = 1.0  # of the correlation with the waveform at the nearest picks
    guide_weight: float = 0.1  # of the distance from the interpolated picks
    message_weight: float = 0.25  # of what the pass along the other axis found
    stiffness: float = 0.5  # of the final surface, against leaving the local dip
    throw_samples: float = 8.0  # the usual throw of a fault: about one period on the working time axis
    passes: int = 3  # along inlines and crosslines in turn

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if type(value) not in (int, float) or not value >= 0:
                raise ValueError(f"{field.name} must be a number, 0 or more, not {value}")
        if type(self.passes) is not int or self.passes == 0 or self.throw_samples == 0:
            raise ValueError("passes must be a positive whole number, and throw_samples positive")
