"""Each rule by which a repair guesses has a case that is right with it, and wrong without it."""

import damage
import numpy as np
import oracle
import pytest
import rules
from shapes import (
    area,
    ball,
    box,
    circle,
    fine_box,
    grid,
    inside_out,
    joined,
    lathe,
    moved,
    pipe,
    prism,
    soup,
    sphere,
    tetrahedron,
    torus,
    tumbled,
    turned,
    volume,
    welded,
    without,
    without_where,
)

from exact_repair.kernel import ROLES, repair

CASES = {}


def case(function):
    CASES[function.__name__] = function
    return function


def seeded(seed=0):
    return np.random.default_rng(seed)


def turned_profile(*profile, sides=16):
    points, triangles = welded(lathe(profile, sides, closed=False))
    return points, triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]


def has_volume(mesh, right, rel=1e-3, **options):
    return repair(*mesh, **options).report.volume == pytest.approx(right, rel=rel)


def parts_of(mesh, **options):
    result = repair(*mesh, **options)
    return oracle.bodies_and_handles(result.vertices, result.triangles)


def block_without(place):
    return without_where(
        fine_box(), lambda *at: np.linalg.norm(np.transpose(at) - place, axis=1) < 0.6
    )


def rod_without(low, high):
    rod = turned_profile((0, 0), *((1, z) for z in range(13)), (0, 12))
    return without_where(rod, lambda x, y, z: (z > low) & (z < high)), volume(*rod)


def house_of_panels():
    points, triangles = box(0, (4, 3, 2))
    sides = [points[triangles[k : k + 2]].reshape(-1, 3) for k in (0, 2, 4, 6, 10)]
    return joined(*((0.98 * x + 0.02 * x.mean(axis=0), np.arange(6).reshape(2, 3)) for x in sides))


def block_without_two_faces():
    outline = [(4, 0), (4, 4), (-4, 4), (-4, 0), *(circle(16, 3)[9:] * (1, 0.3))]
    solid = repair(*prism(outline, 0, 2), trust_normals=True)
    broken = without_where((solid.vertices, solid.triangles), lambda x, y, z: (z == 2) | (y == 4))
    return broken, solid.report.volume


@case
def one_layer():
    return repair(*damage.scans(ball(3), seeded())).report.trimmed_area > 1


@case
def laps_are_seams():
    """Two sheets that overlap at a corner only are no patches of one scan, and both stay whole."""
    return not repair(*joined(grid(8, 8), moved(grid(8, 8), (0.8, 0.8, 0.001)))).report.trimmed_area


@case
def noise_sets_the_tolerance():
    points, triangles = soup(box())
    return (
        len(repair(points + seeded().uniform(-0.01, 0.01, points.shape), triangles).triangles) == 12
    )


@case
def noisy_corners():
    """Corners are joined though faces between them are lost, so the ball has its own triangles again."""
    return len(repair(*damage.soup(ball(3), seeded())).triangles) == len(ball(3)[1])


@case
def t_junctions():
    points, triangles = tetrahedron()
    mesh = np.vstack([points, [0.5, 1e-5, 0]]), [[0, 2, 4], [4, 2, 1], *triangles[1:]]
    return not repair(*mesh).report.caps


@case
def walls_stay_apart():
    whole = pipe(inner=0.9995)
    return has_volume(without_where(whole, lambda x, y, z: z > 1.99), volume(*whole))


@case
def turn_across_gaps():
    """Both walls of a pipe face away from its axis, and its ends are missing."""
    walls = joined(*(lathe([(radius, 0), (radius, 2)], closed=False) for radius in (0.5, 1)))
    return has_volume(walls, volume(*pipe()))


@case
def limbs():
    return has_volume(*rod_without(3, 9), rel=0.03)


@case
def seams():
    return has_volume(house_of_panels(), 24, rel=0.03)


@case
def smooth_at_the_rim():
    return has_volume(house_of_panels(), 24, rel=0.03) and parts_of(house_of_panels()) == (1, 0)


@case
def drawn_rims_must_fit():
    """Two props that run into each other have each lost a face. Those are two openings, not one."""
    boxes = box((1, 3, 1), (4, 8, 5)), box((3, 4, 1), (5, 9, 6))
    one = without_where(boxes[0], lambda x, y, z: x == 4)
    return has_volume(joined(one, without_where(boxes[1], lambda x, y, z: x == 3)), 94)


@case
def rings():
    whole = torus(96, 48, 1, 0.4)
    seen = without_where(whole, lambda x, y, z: (z < 0) & (abs(np.hypot(x, y) - 0.875) < 0.225))
    return has_volume(seen, volume(*whole), rel=0.08) and parts_of(seen) == (1, 1)


@case
def loose_ends():
    """Scraps of a ball's frayed underside become part of its surface, and not sheets of their own."""
    points, triangles = ball(3)
    lost = (seeded().random(len(triangles)) < 0.6) & (points[triangles].mean(axis=1)[:, 2] < -0.3)
    return repair(points, triangles[~lost]).report.sheets <= 5


@case
def bores():
    whole = pipe(16, 0.5, 2, 0.8)
    return has_volume(without_where(whole, lambda x, y, z: np.hypot(x, y) < 0.6), volume(*whole))


@case
def tubes():
    """The two ends of a rod are out of line, and the wall between them is as round as they are."""
    (points, triangles), right = rod_without(5, 7)
    return has_volume((points + np.outer(points[:, 2] > 6, (0.5, 0, 0)), triangles), right)


@case
def ridges():
    return has_volume(block_without((1, 0.1, 1)), 8, rel=1e-5)


@case
def ridge_corners():
    return has_volume(block_without((1, 1, 1)), 8, rel=1e-5)


@case
def creases():
    return has_volume(*block_without_two_faces())


@case
def creased_price():
    return has_volume(*block_without_two_faces())


@case
def fairing():
    holed = without_where(ball(), lambda x, y, z: 0.6 * x + 0.8 * z > 0.8)
    return has_volume(holed, volume(*ball()), rel=0.005)


@case
def hems():
    angle = np.radians(np.linspace(80, 180, 17))
    points, triangles = turned_profile(*np.c_[np.sin(angle), -np.cos(angle)].round(12), sides=32)
    points[:, 2] += 0.3 * (points[:, 0] ** 2 - points[:, 1] ** 2)
    return has_volume((points, triangles), 0.01 * area(points, triangles), 0.03, thickness=0.01)


@case
def lips():
    pot = joined(pipe(16, 1, 1.1, 0.1), lathe([(0.4, -2), (1, -2), (1, 0)], closed=False))
    return not repair(*pot).report.caps


@case
def two_sided():
    pan = turned_profile((0, 0), (2, 0), (2, 0.6))
    return not repair(*joined(pan, inside_out(pan))).report.caps


@case
def screened():
    """A short spacer without ends, between two plates that it nearly touches, is solid."""
    spacer = lathe([(1, 0.02), (1, 0.17), (0.9, 0.22)], closed=False)
    plates = box((-3, -3, -1), (3, 3, 0)), box((-3, -3, 0.24), (3, 3, 1.24))
    return not repair(*joined(spacer, *plates)).report.sheets


@case
def air_stays_air():
    dell = grid(10, 10, lambda x, y: -0.1 * np.sin(np.pi * x) * np.sin(np.pi * y))
    return not repair(*dell).report.caps


@case
def burial():
    """A cavity stays, though filling it would spare the cap in its wall."""
    hollow = joined(sphere(), inside_out(sphere(radius=0.5)))
    return has_volume(without(hollow, [len(hollow[1]) * 3 // 4]), volume(*hollow))


@case
def wrinkles():
    fold = np.array([[1, 1, 0], [1.1, 1.1, 0], [1, 1, 1.0]]), np.array([[0, 1, 2], [0, 2, 1]])
    return has_volume(joined(box(), fold), 1, rel=1e-6)


@case
def flaps():
    points, triangles = sphere(24)
    around = np.isin(triangles, triangles[100]).sum(axis=1) == 2
    return not repair(points, triangles[~around]).report.sheets


@case
def fragile():
    """The two sides of a sheet are split differently, so that turning it leaves a film between them."""
    sheet = tumbled(joined(grid(3, 3), inside_out(grid(4, 4))), seeded())
    return repair(*sheet).report.volume > 1e-3


@case
def poking_cavities():
    points, triangles = box(1, 19)
    points[7] = 20.6
    hollow = joined(box(0, 20), inside_out((points, triangles)))
    return has_volume(hollow, 20**3 - volume(points, triangles), rel=0.02)


@case
def small_handles():
    return parts_of(damage.scans(tumbled(fine_box(4, 0, (3, 2, 1)), rng := seeded(1)), rng)) == (
        1,
        0,
    )


@case
def debris():
    return not repair(*damage.soup(ball(3), seeded(), 0.1)).report.struts


@case
def struts():
    """The two halves of a twisted bar are each other's inside out, and meet in a line."""
    points, triangles = box(0, (1, 1, 4))
    points[1::2, 0] = 1 - points[1::2, 0]
    result = repair(*turned((points, triangles), (1, 2, 3), 0.3))
    return (
        ROLES.index("bridge") in result.role and result.report.bridges == result.report.struts == 1
    )


@pytest.mark.parametrize("rule", rules.RULES)
def test_the_rule_is_needed(rule):
    assert CASES[rule]()
    with rules.switched_off(rule):
        assert not CASES[rule]()
