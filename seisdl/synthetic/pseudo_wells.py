"""Pseudo-wells: the beds of real logs in a new order, with other thicknesses and other fluids."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from seisdl.synthetic.rocks import BRINE, GAS, Fluid, gassmann, porosity_of

BED_PERIODS = 0.5  # the mean thickness that logs are blocked to
RUN_BEDS = 8  # how many beds stay together, on average
RUN_SCATTER, BED_SCATTER = 0.6, 0.3  # of the logarithm of thickness
ROCK_SCATTER = (0.015, 0.025, 0.008)  # of Vp, Vs and density
VELOCITY_STEP = 0.08  # the usual change in ln(Vp) from one run of beds to the next
UNCONFORMITY_SHARE = 0.1  # the share of runs that start at a bed of any velocity
SANDS_PER_PERIOD = 0.08  # how many sands are added, on average
SAND_PERIODS = (0.15, 3.0)
GAS_SHARE = 0.5  # the share of sands that hold a hydrocarbon
CONTACT_SHARE = 0.25  # the share of hydrocarbon sands that have a contact
POROSITIES = (0.08, 0.42)
SATURATIONS = (0.5, 0.9)
LIGHT_OIL = Fluid(0.6, 0.65)  # hydrocarbons range from GAS to this
SAND_GAMMA_RAY = 0.5  # of the way from the cleanest beds to the usual shale


@dataclass(frozen=True, eq=False)
class Beds:
    """A stack of beds, listed from the top down."""

    thickness_ms: np.ndarray
    rock: np.ndarray  # (bed, 3)
    is_sand: np.ndarray
    is_gas: np.ndarray

    @classmethod
    def blocked(
        cls, thickness_ms: np.ndarray, rock: np.ndarray, gamma_ray: np.ndarray, is_gas: np.ndarray, period_ms: float
    ) -> "Beds":
        """Block the thin layers of a log into beds.

        Without a gamma ray, beds whose density is low for their velocity count as sands.
        """
        from sklearn.tree import DecisionTreeRegressor  # slow to import

        count = max(2, round(thickness_ms.sum() / period_ms / BED_PERIODS))
        places = np.arange(len(rock))[:, None]
        tree = DecisionTreeRegressor(max_leaf_nodes=count, min_samples_leaf=2, random_state=0)
        leaves = tree.fit(places, np.log(rock) * [1, 0.5, 1]).apply(places)
        beds = np.split(places[:, 0], np.flatnonzero(np.diff(leaves)) + 1)

        bed_rock = np.array([np.median(rock[bed], axis=0) for bed in beds])
        holds_gas = np.array([is_gas[bed].mean() > 0.5 for bed in beds])
        shaliness = np.array([gamma_ray[bed].mean() for bed in beds])
        if np.isnan(shaliness).mean() > 0.5:
            shaliness = np.where(holds_gas, np.nan, bed_rock[:, 2] / bed_rock[:, 0] ** 0.25)
        clean, shale = np.nanquantile(np.r_[shaliness, shaliness[np.isfinite(shaliness)][:1]], [0.02, 0.7])
        is_porous = porosity_of(bed_rock, BRINE) > POROSITIES[0]
        is_sand = is_porous & (shaliness < clean + SAND_GAMMA_RAY * (shale - clean))
        return cls(np.array([thickness_ms[bed].sum() for bed in beds]), bed_rock, is_sand | holds_gas, holds_gas)

    @classmethod
    def joined(cls, parts: Sequence["Beds"]) -> "Beds":
        return cls(*(np.concatenate(columns) for columns in zip(*(vars(part).values() for part in parts), strict=True)))

    def take(self, beds: np.ndarray) -> "Beds":
        return Beds(*(column[beds] for column in vars(self).values()))

    @property
    def bases_ms(self) -> np.ndarray:
        return np.cumsum(self.thickness_ms)


class PseudoWells:
    """Draws random stacks from the beds of the `wells`.

    Neighbouring beds have similar velocities, as compaction would give them.
    """

    def __init__(self, wells: Sequence[Beds], period_ms: float) -> None:
        self.beds = Beds.joined(wells)
        self.period_ms = period_ms
        self.log_vp = np.log(self.beds.rock[:, 0])
        self.well_of_bed = np.repeat(np.arange(len(wells)), [len(well.rock) for well in wells])
        self.sands = np.flatnonzero(self.beds.is_sand)
        is_thick = self.beds.thickness_ms > SAND_PERIODS[0] * period_ms  # and not a bed's blurred edge
        is_host = is_thick & ~self.beds.is_sand
        self.hosts = np.flatnonzero(is_host) if is_host.any() else self.sands
        self.sand_hosts = self.hosts[np.abs(self.hosts - self.sands[:, None]).argmin(axis=1)]

    def draw(self, random: np.random.Generator, length_ms: float) -> Beds:
        stack = self._with_more_sands(self._restacked(random, length_ms), random)
        stack.rock[:] *= (
            random.lognormal(0, ROCK_SCATTER, 3) * random.lognormal(0, ROCK_SCATTER, stack.rock.shape) ** 0.3
        )
        return _with_new_fluids(stack, random)

    def _restacked(self, random: np.random.Generator, length_ms: float) -> Beds:
        runs: list[Beds] = []
        filled_ms = 0.0
        last = int(random.choice(self.hosts))
        while filled_ms < length_ms:
            step = np.inf if random.random() < UNCONFORMITY_SHARE else VELOCITY_STEP
            first = self.hosts[_draw_near(self.log_vp[self.hosts], self.log_vp[last], step, random)]
            beds = first + random.choice([1, 1, -1]) * np.arange(random.geometric(1 / RUN_BEDS))
            beds = beds[(beds >= 0) & (beds < len(self.log_vp))]
            beds = beds[self.well_of_bed[beds] == self.well_of_bed[first]]
            run = self.beds.take(beds)
            run.thickness_ms[:] *= random.lognormal(-0.3, RUN_SCATTER) * random.lognormal(0, BED_SCATTER, len(beds))
            runs.append(run)
            filled_ms += run.thickness_ms.sum()
            last = np.r_[first, beds[~run.is_sand]][-1]
        return Beds.joined(runs)

    def _with_more_sands(self, stack: Beds, random: np.random.Generator) -> Beds:
        """Insert sands.

        Each has the same contrast to the bed above it as a logged sand of about that depth has to its own neighbour.
        """
        count = random.poisson(SANDS_PER_PERIOD * stack.thickness_ms.sum() / self.period_ms)
        hosts = np.flatnonzero(~stack.is_sand)
        if len(self.sands) == 0 or len(hosts) == 0:
            return stack
        above = np.unique(random.choice(hosts, count))
        log_vp = np.log(stack.rock[above, 0])
        chosen = [_draw_near(self.log_vp[self.sand_hosts], each, 2 * VELOCITY_STEP, random) for each in log_vp]
        sands = self.beds.take(self.sands[chosen])
        sands.rock[:] *= stack.rock[above] / self.beds.rock[self.sand_hosts[chosen]]
        sands.rock[:] *= random.lognormal(0, ROCK_SCATTER, sands.rock.shape)
        thinnest, thickest = np.log(SAND_PERIODS)
        sands.thickness_ms[:] = self.period_ms * np.exp(random.uniform(thinnest, thickest, len(above)))
        order = np.argsort(np.r_[np.arange(len(stack.rock)), above + 0.5])
        return Beds.joined([stack, sands]).take(order)


def _draw_near(values: np.ndarray, wanted: float, spread: float, random: np.random.Generator) -> int:
    """Draw the index of one of the `values`, with Gaussian weights centred on `wanted`."""
    return int(np.argmax(random.gumbel(size=len(values)) - ((values - wanted) / spread) ** 2 / 2))


def _with_new_fluids(stack: Beds, random: np.random.Generator) -> Beds:
    """Fill each sand body with brine, or with a hydrocarbon down to a contact. Logged gas may stay unchanged."""
    stack = stack.take(np.repeat(np.arange(len(stack.rock)), 1 + stack.is_sand))  # so that a contact may lie in a bed
    stack.thickness_ms[stack.is_sand] /= 2
    bodies, count = ndimage.label(stack.is_sand)
    places = np.arange(len(bodies))
    depth_in_body = places - np.maximum.accumulate(np.where(stack.is_sand, 0, places + 1))
    sizes = np.bincount(bodies)
    contacts = np.where(
        random.random(count + 1) < CONTACT_SHARE, np.ceil(random.random(count + 1) * (sizes - 1)), sizes
    )
    fills = random.random(count + 1) < GAS_SHARE
    is_filled = stack.is_sand & fills[bodies] & (depth_in_body < contacts[bodies])
    saturations = random.uniform(*SATURATIONS, count + 1)[bodies]
    oil_shares = np.sqrt(random.random(count + 1))[bodies]

    # Logged hydrocarbon is taken to be gas. If it is oil, the brine sand comes out stiff, which does no harm.
    with_brine = _substituted(stack.rock, BRINE.mixed_with(GAS, saturations), BRINE)
    with_gas = _substituted(stack.rock, BRINE, BRINE.mixed_with(GAS.mixed_with(LIGHT_OIL, oil_shares), saturations))
    substituted = np.where(is_filled[:, None], with_gas, with_brine)
    rock = np.where((is_filled == stack.is_gas)[:, None], stack.rock, substituted)
    return Beds(stack.thickness_ms, rock, stack.is_sand, is_filled)


def _substituted(rock: np.ndarray, old: Fluid, new: Fluid) -> np.ndarray:
    return gassmann(rock, porosity_of(rock, old).clip(*POROSITIES), old, new)
