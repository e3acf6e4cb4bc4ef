"""Worlds with people in them."""

import math

import numpy as np

from sddm_governor.formats.sdf import Actor
from sddm_governor.simulation.actors import Actors
from sddm_governor.simulation.world import ActorWorld


def person(*waypoints, loops=False):
    """Someone who walks through (t, x, y) waypoints, facing along the first stretch."""
    (_, x0, y0), (_, x1, y1) = waypoints[:2]
    yaw = math.atan2(y1 - y0, x1 - x0)
    return Actor(np.array([(*point, 0.0, yaw) for point in waypoints], dtype=float), loops)


def peopled(world, *people, legs=False):
    return ActorWorld(world, Actors(people, legs))
