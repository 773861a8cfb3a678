"""Rock physics. A rock is (..., 3): Vp and Vs in m/s, and density in g/cc."""

from typing import Any, NamedTuple, TypeVar

import numpy as np

Array = TypeVar("Array", bound=Any)  # NumPy's or torch's

QUARTZ_GPA = 37.0
QUARTZ_G_PER_CC = 2.65


class Fluid(NamedTuple):
    modulus_gpa: Any  # a number, or one for each rock
    g_per_cc: Any

    def mixed_with(self, other: "Fluid", share: Any) -> "Fluid":
        """Mix two fluids evenly in every pore (Wood's equation). `share` is the saturation of `other`."""
        modulus_gpa = 1 / (share / other.modulus_gpa + (1 - share) / self.modulus_gpa)
        return Fluid(modulus_gpa, self.g_per_cc + share * (other.g_per_cc - self.g_per_cc))


BRINE = Fluid(2.7, 1.03)
GAS = Fluid(0.05, 0.15)


def reflection_coefficients(upper: Array, lower: Array, sines_squared: Array) -> Array:
    """Return (..., angle) P-wave reflection coefficients by Aki and Richards, for the squared sines of the angles."""
    mean = (upper + lower) / 2
    contrast = (lower - upper) / mean
    vp, vs, density = (contrast[..., index, None] for index in range(3))
    shear = 4 * (mean[..., 1, None] / mean[..., 0, None]) ** 2 * sines_squared
    return (1 - shear) * density / 2 + vp / (2 * (1 - sines_squared)) - shear * vs


def aki_richards(upper: np.ndarray, lower: np.ndarray, angles_deg: np.ndarray) -> np.ndarray:
    return reflection_coefficients(upper, lower, np.sin(np.radians(angles_deg)) ** 2)


def porosity_of(rock: np.ndarray, fluid: Fluid) -> np.ndarray:
    """Return the porosity of a sandstone, from its density."""
    return (QUARTZ_G_PER_CC - rock[..., 2]) / (QUARTZ_G_PER_CC - fluid.g_per_cc)


def gassmann(rock: np.ndarray, porosity: Any, old: Fluid, new: Fluid) -> np.ndarray:
    """Replace the pore fluid of a sandstone, by Gassmann's equation.

    A logged rock may be so soft that its dry frame would have no stiffness. The frame then gets a small stiffness.
    """
    vp, vs, density = np.moveaxis(rock, -1, 0)
    shear_gpa = density * vs**2 / 1e6
    bulk_gpa = np.minimum(density * vp**2 / 1e6 - 4 / 3 * shear_gpa, 0.95 * QUARTZ_GPA)

    def stiffness(modulus_gpa: Any) -> Any:
        return modulus_gpa / (QUARTZ_GPA - modulus_gpa)

    frame = np.maximum(
        stiffness(bulk_gpa) - stiffness(old.modulus_gpa) / porosity, stiffness(shear_gpa.clip(max=30) / 2)
    )
    filled = frame + stiffness(new.modulus_gpa) / porosity
    bulk_gpa = QUARTZ_GPA * filled / (1 + filled)
    density = density + porosity * (new.g_per_cc - old.g_per_cc)
    vp = 1e3 * np.sqrt((bulk_gpa + 4 / 3 * shear_gpa) / density)
    return np.stack([vp, 1e3 * np.sqrt(shear_gpa / density), density], axis=-1)
