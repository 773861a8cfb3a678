"""Random folded and faulted sections with known faults, and with features that only look like faults.

Positions are in traces and samples. A dominant period is `PERIOD_SAMPLES` long, give or take a third.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d
from scipy.special import expit

PERIOD_SAMPLES = 7.0
OVERSAMPLING = 2  # of the reflectivity, before the wavelet
MARGIN = 12  # samples above and below the section, so that the wavelet does not wrap into it
LAYER_STEPS = 4096  # of a reflectivity series, which repeats
LAYER_STEPS_A_SAMPLE = 8
LEAST_THROW = 0.45  # in samples. A fault's label fades where it has less.
MAJOR_SHARE = 0.35  # the share of sections with a few long, wide faults. The others have many small faults.
LINE_WIDTH = 0.8  # the standard deviation of a fault's label across it, in traces

Random = np.random.Generator


@dataclass(frozen=True)
class Style:
    """What the faults of one section have in common."""

    spacing: float  # between faults, in traces
    lean: float  # in traces a sample
    throw: float  # in samples
    least_half_height: float  # in samples
    zone: float  # a factor for the width of a fault's zone, and for how blurred the image is

    @classmethod
    def draw(cls, random: Random) -> "Style":
        if random.random() < MAJOR_SHARE:
            return cls(
                spacing=_log_uniform(random, 50, 130),
                lean=random.uniform(0.15, 1.2),
                throw=_log_uniform(random, 2, 16),
                least_half_height=80,
                zone=random.uniform(1, 2.2),
            )
        return cls(
            spacing=_log_uniform(random, 18, 90),
            lean=0.25 * random.exponential(),
            throw=_log_uniform(random, 1.0, 8),
            least_half_height=18,
            zone=1,
        )


def faulted_section(random: Random, traces: int, samples: int) -> tuple[np.ndarray, np.ndarray]:
    """Return (trace, time) amplitudes and fault labels. A label is 1 on a fault, with a Gaussian fall-off beside it."""
    steps = OVERSAMPLING * (samples + 2 * MARGIN)
    across = np.arange(traces, dtype=np.float32)[:, None]
    time = np.arange(steps, dtype=np.float32) / OVERSAMPLING + np.zeros_like(across)

    style = Style.draw(random)
    age, faults, damage = _faulted(random, style, across, time)
    reflectivity = _layers(random, across, age)
    reflectivity = _disturbed(random, reflectivity, age, damage)
    if random.random() < 0.2:  # an unconformity, under layers that the faults do not reach
        surface = random.uniform(0.15, 0.6) * samples + MARGIN + _relief(random, across)
        is_younger = time < surface
        reflectivity = np.where(is_younger, _layers(random, across, time - surface, folded=False), reflectivity)
        faults = faults * ~is_younger

    section = _imaged(random, reflectivity, style.zone)[:, MARGIN : MARGIN + samples]
    faults = faults[:, OVERSAMPLING * MARGIN :: OVERSAMPLING][:, :samples]
    is_live = _live_samples(random, traces, samples)
    return (section * is_live).astype(np.float32), (faults * is_live).astype(np.float32)


def _faulted(
    random: Random, style: Style, across: np.ndarray, time: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Undo faults and flexures, the youngest first.

    Returns each sample's time before faulting, the fault labels, and the strength of the damage zones.
    """
    traces = len(across)
    length = time.max()
    faults = np.zeros_like(time)
    damage = np.zeros_like(time)
    for _ in range(random.poisson(traces / style.spacing)):
        lean = _either_sign(random) * min(1.5, style.lean * random.uniform(0.4, 1.5))
        down = time - random.uniform(0.1, 0.9) * length
        bend = random.normal(0, 0.0015) * (0.2 + abs(lean))
        wobble = random.uniform(0, 0.8) * np.sin(down / random.uniform(5, 20))
        beyond = across - random.uniform(0, traces) - lean * down - bend * down**2 - wobble

        half_height = _log_uniform(random, style.least_half_height, 300)
        largest = min(style.throw * _log_uniform(random, 0.5, 2.5), 0.25 * half_height)
        throw = largest * (1 - (down / half_height) ** 2).clip(min=0)
        sense = math.copysign(1, lean) * (1 if random.random() < 0.5 + min(0.4, 2 * abs(lean)) else -1)  # mostly normal

        is_flexure = random.random() < 0.15
        smear = style.zone * (random.uniform(2.5, 6) if is_flexure else _log_uniform(random, 0.1, 0.8))
        side = expit(beyond / smear) - 0.5
        reach = np.exp(-np.abs(beyond) / _log_uniform(random, 10, 300))
        drag = 1 + random.uniform(-0.6, 0.4) * np.exp(-np.abs(beyond) / random.uniform(2, 10))
        time = time - sense * throw * side * reach * drag
        if not is_flexure:
            is_open = expit(7 * (throw - LEAST_THROW)) * (throw > 0)
            faults = np.maximum(faults, is_open * np.exp(-0.5 * (beyond / LINE_WIDTH) ** 2 / (1 + lean**2)))
            zone_width = style.zone * random.uniform(0.6, 2.5)
            damage = np.maximum(damage, is_open * random.random() / (1 + (beyond / zone_width) ** 4))
    return time, faults, damage


def _layers(random: Random, across: np.ndarray, age: np.ndarray, folded: bool = True) -> np.ndarray:
    """Reflectors that fold, thicken, fade and pinch out."""
    if folded:
        share = age / age.max()
        upper = _relief(random, across)
        lower = upper * random.uniform(0.5, 1.5) + random.uniform(0, 0.5) * _relief(random, across)
        age = age - upper * (1 - share) - lower * share
    places = (LAYER_STEPS_A_SAMPLE * age).astype(np.int32) % LAYER_STEPS
    reflectivity = _series(random)[places]
    change = random.uniform(0, 0.9)
    for _ in range(2):
        wedge = (LAYER_STEPS_A_SAMPLE * random.uniform(0, 0.15) * _relief(random, across)).astype(np.int32)
        strength = change * np.sin(across / random.uniform(8, 50) + age / random.uniform(10, 60) + random.uniform(0, 7))
        reflectivity = reflectivity + strength * _series(random)[(places + wedge) % LAYER_STEPS]
    return reflectivity


def _series(random: Random) -> np.ndarray:
    """Draw a reflectivity series, from even to spiky, with strong and weak zones. It is smooth enough to be sampled."""
    values = random.standard_normal(LAYER_STEPS)
    values = np.sign(values) * np.abs(values) ** random.uniform(1, 4)
    zones = np.interp(np.arange(LAYER_STEPS), np.linspace(0, LAYER_STEPS, 40), random.standard_normal(40))
    values = gaussian_filter1d(values * np.exp(random.uniform(0, 0.8) * zones), 3, mode="wrap")
    return (values / values.std()).astype(np.float32)


def _relief(random: Random, across: np.ndarray) -> np.ndarray:
    """A regional dip and folds, in samples at each trace."""
    steepness = _log_uniform(random, 0.05, 1.0)  # in samples a trace
    relief = random.normal(0, steepness) * (across - across.mean())
    for _ in range(3):
        scale = _log_uniform(random, 4, 60)
        height = random.normal(0, 0.5 * steepness) * scale * min(1, scale / 12)
        relief = relief + height * np.sin(across / scale + random.uniform(0, 7))
    return relief


def _disturbed(random: Random, reflectivity: np.ndarray, age: np.ndarray, damage: np.ndarray) -> np.ndarray:
    """Dim the fault zones, and add bodies whose edges are not faults: channels, bright spots and chaotic beds."""
    across = np.arange(len(age), dtype=np.float32)[:, None]
    chaos = gaussian_filter1d(random.standard_normal(age.shape, np.float32), random.uniform(1, 3), axis=0)
    chaos /= chaos.std()
    reflectivity = reflectivity + random.uniform(0, 0.9) * damage * (random.random() * chaos - reflectivity)
    for _ in range(random.poisson(1.0)):
        along = (across - random.uniform(0, len(age))) / random.uniform(4, 40)
        below = age - random.uniform(age.min(), age.max()) - random.uniform(0, 5) * (1 - along**2)
        reflectivity = reflectivity + random.normal(0, 4) * (np.abs(along) < 1) * np.exp(-(below**2))
    if random.random() < 0.25:
        inside = expit(random.uniform(3, 20) - np.abs(age - random.uniform(age.min(), age.max())))
        reflectivity = reflectivity + inside * (random.uniform(0.5, 2) * chaos - reflectivity)
    return reflectivity


def _imaged(random: Random, reflectivity: np.ndarray, blur_factor: float) -> np.ndarray:
    """Blur with a wavelet and a migration's limited dips, and add random and coherent noise."""
    traces, steps = reflectivity.shape
    samples = steps // OVERSAMPLING
    padded = np.pad(reflectivity.astype(np.float32), [(8, 8), (0, 0)], "edge")
    frequency = fft.rfftfreq(samples)
    wavenumber = fft.fftfreq(len(padded))[:, None]
    dip = wavenumber / (frequency + 1e-3)

    relative = frequency * PERIOD_SAMPLES * _log_uniform(random, 0.75, 1.35)
    sharpness = _log_uniform(random, 0.6, 3)  # 2 is a Ricker wavelet
    band = (relative * np.exp((1 - relative**2) / 2)) ** sharpness * expit(40 * (0.42 - frequency))
    steepest = _log_uniform(random, 2, 12) / blur_factor
    blur = np.exp(-2 * (np.pi * wavenumber * random.uniform(0, blur_factor)) ** 2 - (dip / steepest) ** 2)
    spectrum = fft.rfft2(padded)[:, : len(frequency)] * band * blur * np.exp(1j * random.uniform(0, 7))

    noise_share = _log_uniform(random, 0.03, 1.1)
    random_noise = band * np.exp(-2 * (np.pi * wavenumber * random.uniform(0, 1.8 * blur_factor)) ** 2)
    dipping_noise = band * np.exp(-(((dip - random.normal(0, 1.5)) / random.uniform(0.1, 0.6)) ** 2)) + 1e-9
    level = np.linalg.norm(spectrum)
    for shape, share in ((random_noise, noise_share), (dipping_noise, noise_share * random.random())):
        noise = shape * (random.standard_normal(shape.shape) + 1j * random.standard_normal(shape.shape))
        spectrum = spectrum + share * level / np.linalg.norm(noise) * noise

    section = fft.irfft2(spectrum, (len(padded), samples))[8:-8]
    return section / section.std() * np.exp(random.normal(0, random.uniform(0, 0.1), (traces, 1)))


def _live_samples(random: Random, traces: int, samples: int) -> np.ndarray:
    """False at dead traces, holes and mutes."""
    across = np.arange(traces)[:, None]
    is_live = np.ones((traces, samples), bool)
    if random.random() < 0.2:
        is_live &= random.random((traces, 1)) > random.uniform(0, 0.08)
    if random.random() < 0.2:
        is_live &= np.abs(across - random.uniform(0, traces)) > _log_uniform(random, 1, 40)
    if random.random() < 0.2:
        block = random.integers(1, 30)  # a mute may change in steps
        mute = random.uniform(0, 0.6) * samples + random.normal(0, 1) * (across // block * block - traces / 2)
        is_live &= (np.arange(samples) > mute)[:, :: random.choice([1, 1, -1])]
    return is_live


def _either_sign(random: Random) -> int:
    return 1 if random.random() < 0.5 else -1


def _log_uniform(random: Random, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))
