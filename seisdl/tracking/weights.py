"""The settings of the tracker."""

from dataclasses import dataclass, fields, replace

COUNTS = ("passes", "template_cell", "template_cells")
SHARES = ("probability_floor", "jump_if_unlike", "jump_if_alike")
SPREADS = ("spread_if_unlike", "spread_if_alike")
LEAST_SPREAD = 0.1


@dataclass(frozen=True, kw_only=True)
class TrackerWeights:
    """The weights and parameters of the tracker. The evidence weights are below 1 because traces are correlated."""

    classifier_weight: float = 0.17  # weight of the classifier's log-probability
    probability_floor: float = 0.03  # added to the classifier's probability, so that it cannot rule out a sample
    match_weight: float = 0.7  # weight of the correlation with the template: the waveform at the nearest picks
    template_periods: float = 6.0  # length of the template, in dominant periods
    template_cell: int = 16  # waveforms are first averaged in square cells of this many bins a side
    template_cells: int = 24  # a template is the weighted mean of this many nearest cells
    guide_weight: float = 0.15  # weight of the penalty for distance from the interpolated picks
    spike_neighbours: int = 10  # a pick a period away from the median of this many neighbours is a spike; 0 keeps all
    message_weight: float = 0.25  # weight of the messages from the pass along the other axis
    line_message_weight: float = 1.0  # message_weight on 2D lines, where no loop counts evidence twice
    spread_if_unlike: float = 0.7  # deviation from the dip between dissimilar neighbouring traces, in samples
    spread_if_alike: float = 0.35  # deviation from the dip between similar neighbouring traces, in samples
    jump_if_unlike: float = 0.1  # probability of a fault between dissimilar neighbouring traces
    jump_if_alike: float = 1e-8  # probability of a fault between similar neighbouring traces
    throw_samples: float = 8.0  # typical throw of a fault: about one period on the working time axis
    passes: int = 3  # passes of belief propagation, alternating between inlines and crosslines
    averaging_samples: float = 4.0  # a pick is the posterior mean within this distance of the peak; 0 takes the peak
    stiffness: float = 1.0  # how strongly the final surface follows the local dip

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
        """Scale the waveform evidence. Above 1 it counts for more, relative to the dip and the interpolated picks."""
        return replace(self, classifier_weight=scale * self.classifier_weight, match_weight=scale * self.match_weight)
