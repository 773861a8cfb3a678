"""How much the tracker trusts each kind of evidence."""

from dataclasses import dataclass, fields, replace

COUNTS = ("passes", "template_cell", "template_cells")
SHARES = ("probability_floor", "jump_if_unlike", "jump_if_alike")
SPREADS = ("spread_if_unlike", "spread_if_alike")
LEAST_SPREAD = 0.1


@dataclass(frozen=True, kw_only=True)
class TrackerWeights:
    """Neighbouring traces repeat each other's mistakes, so evidence is discounted rather than multiplied in full."""

    classifier_weight: float = 0.17  # of the classifier's log-probability
    probability_floor: float = 0.03  # added to that probability, so that the classifier alone rules nothing out
    match_weight: float = 0.7  # of the correlation with the waveform at the nearest picks
    template_periods: float = 6.0  # the length of that waveform
    template_cell: int = 16  # it is averaged in cells of this many bins a side...
    template_cells: int = 24  # ...and then over this many of the nearest cells
    guide_weight: float = 0.15  # of the distance from the interpolated picks
    spike_neighbours: int = 10  # a pick that is a period off so many of its neighbours does not guide; 0 trusts all
    message_weight: float = 0.25  # of what the pass along the other axis found
    line_message_weight: float = 1.0  # the same on a thin line of traces, where no loop repeats it
    spread_if_unlike: float = 0.7  # samples by which a horizon leaves the dip from one trace to the next
    spread_if_alike: float = 0.35
    jump_if_unlike: float = 0.1  # the chance of a fault between two traces
    jump_if_alike: float = 1e-8
    throw_samples: float = 8.0  # the usual throw of a fault: about one period on the working time axis
    passes: int = 3  # along inlines and crosslines in turn
    averaging_samples: float = 4.0  # a pick is the mean of the belief this near its peak; 0 takes the peak
    stiffness: float = 1.0  # of the final surface, against leaving the local dip

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if type(value) not in (int, float) or not value >= 0:
                raise ValueError(f"{field.name} must be a number, 0 or more, not {value}")
            if field.name in COUNTS and (type(value) is not int or value == 0):
                raise ValueError(f"{field.name} must be a positive whole number, not {value}")
            if field.name in SHARES and not 1e-12 <= value < 1:
                raise ValueError(f"{field.name} must be at least 1e-12 and below 1, not {value}")
            if field.name in SPREADS and value < LEAST_SPREAD:
                raise ValueError(f"{field.name} must be at least {LEAST_SPREAD}, not {value}")
        if self.throw_samples == 0 or self.template_periods == 0:
            raise ValueError("throw_samples and template_periods must be positive")
        if type(self.spike_neighbours) is not int:
            raise ValueError(f"spike_neighbours must be a whole number, not {self.spike_neighbours}")

    def with_evidence_scaled(self, scale: float) -> "TrackerWeights":
        """Above one, each trace's own waveform counts for more against the dip and the interpolated picks."""
        return replace(self, classifier_weight=scale * self.classifier_weight, match_weight=scale * self.match_weight)
