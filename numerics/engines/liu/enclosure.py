"""Liu's power in balls: a Gauss rule with a bound on its error, on each panel of the outline."""

import math
from functools import lru_cache

from flint import arb, ctx

from conecheck.derivations.language.engines import BandPower
from conecheck.numerics.backends import gauss_rules
from conecheck.numerics.backends.ball_tails import norm_sf
from conecheck.numerics.backends.base import Unenclosed
from conecheck.numerics.backends.values import Value, fingerprint
from conecheck.numerics.engines.liu.outline import WIDTH, Outline, Panel
from conecheck.numerics.evaluator import linear_algebra
from conecheck.numerics.evaluator.scope import Scope
from conecheck.numerics.evaluator.terms import Term
from conecheck.numerics.evaluator.walk import evaluates

SPARE_BITS = 16  # Of the working precision, that the result does without.
GUARD_BITS = 40
ORDER_STEP = 6  # Orders are multiples of this, so that different means share their nodes.
MAX_PANELS = 3000
LEAST = arb(2) ** -200  # A smaller power is estimated.
WORK = 5000  # So much that no second opinion is sought.


@lru_cache(maxsize=256)
def _gauss(n: int, bits: int) -> gauss_rules.Rule:
    return gauss_rules.gauss(n)


def _density(x: arb) -> arb:
    return (-x * x / 2).exp() / (2 * arb.pi()).sqrt()


def _samples(panel: Panel, n: int) -> list[tuple[arb, arb, arb]]:
    """Nodes, weights and heights."""
    if n not in panel.samples:
        width, point, samples = panel.high - panel.low, panel.centre, []
        for node, weight in _gauss(n, ctx.prec):
            x = panel.low + width * node
            point = panel.side.at(x, point)
            samples.append((x, width * weight, point.y + arb(0, panel.slack)))
        panel.samples[n] = samples
    return panel.samples[n]


def _on_panel(panel: Panel, along: arb, across: arb, allowed: arb) -> arb:
    half, radius, swing = (panel.high - panel.low) / 2, panel.radius, panel.swing
    distance = (abs(panel.low + half - along) - radius).max(arb(0))
    highest = abs(panel.centre.y) + swing + panel.slack
    most = 2 * _density(distance) * norm_sf(across - highest)
    if 2 * half * most < allowed:
        return arb(0, (2 * half * most).abs_upper())
    most *= ((radius * radius + swing * swing) / 2).exp()
    ratio = radius / half
    rho = ratio + (ratio * ratio - 1).sqrt()
    front = half * most * 64 / 15 / (1 - rho**-2)
    needed = float((front / allowed).log() / (2 * rho.log()))
    if not needed < 20 * ctx.prec:
        raise Unenclosed("the rule's error could not be bounded")
    n = ORDER_STEP * max(1, math.ceil(needed / ORDER_STEP))
    total = arb(0)
    for x, weight, height in _samples(panel, n):
        offset = x - along
        slice_ = norm_sf(across - height) - norm_sf(across + height)
        total += weight * (-offset * offset / 2).exp() * slice_
    return total * _density(arb(0)) + arb(0, (front * rho ** (-2 * n)).abs_upper())


def power(outline: Outline, theta1: arb, theta2: arb, bits: int) -> arb:
    """To about ±2^-bits. What the panels leave out is at most the normal mass of those x."""
    along = theta1 * outline.cos + theta2 * outline.sin
    across = abs(theta2 * outline.cos - theta1 * outline.sin)
    reach = math.sqrt(2 * (bits + 2) * math.log(2))
    first, last = (math.floor((float(along) + side * reach) / WIDTH) for side in (-1, 1))
    panels: list[Panel] = []
    for k in range(first, last + 1):
        panels += outline.stretch(k)
        if len(panels) > MAX_PANELS:
            raise Unenclosed("the region's edge bends too sharply")
    left_out = norm_sf(along - first * WIDTH) + norm_sf((last + 1) * WIDTH - along)
    left_out += sum((x.upper() - x.lower() for x in outline.joints), arb(0))
    allowed = arb(2) ** (-bits - 6)
    total = sum((_on_panel(panel, along, across, allowed) for panel in panels), arb(0))
    return total + arb(0, left_out.abs_upper())


def _enclosed(scope: Scope, term: Term) -> arb:
    backend, bits = scope.backend, scope.backend.effort - SPARE_BITS
    with ctx.workprec(backend.effort + GUARD_BITS):
        given = [scope.value(part) for part in term.args[:5]]
        s, d, alpha, theta1, theta2 = (linear_algebra.balls(backend, x) for x in given)
        if not ((s < 0 or s == 0) and 0 < d < 1 and 0 < 2 * alpha < 1):
            raise Unenclosed("a parameter is at the edge of its domain")
        key = (BandPower, fingerprint((s, d, alpha)))
        outline = backend.remember(key, lambda: Outline(s, d, alpha, bits), bulky=True)
        return power(outline, theta1, theta2, bits)


@evaluates(BandPower)
def rule(scope: Scope, term: Term) -> Value:
    scope.backend.spend(WORK)
    try:
        found = _enclosed(scope, term)
    except Unenclosed:
        return scope.value(term.args[5])
    if not found.is_finite() or found < LEAST:
        return scope.value(term.args[5])
    return scope.backend.from_ball(found)
