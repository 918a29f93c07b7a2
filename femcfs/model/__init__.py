"""Plain data that describes a finite-element model."""

from femcfs.model.model import Model
from femcfs.model.parts import Equation, Metal, Platen, RigidLink, ShellBlock, ShellSection, Spring
from femcfs.model.steps import BuckleStep, Gauge, NodalLoad, Pressure, Restraint, StaticStep

__all__ = [
    "BuckleStep",
    "Equation",
    "Gauge",
    "Metal",
    "Model",
    "NodalLoad",
    "Platen",
    "Pressure",
    "Restraint",
    "RigidLink",
    "ShellBlock",
    "ShellSection",
    "Spring",
    "StaticStep",
]
