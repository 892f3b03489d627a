"""Laws that the pipe, pump and storage formulas obey for any input."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nivogram.hydraulics import friction, water
from nivogram.hydraulics.pipes.losses import pipe_capacity, series_and_parallel
from nivogram.hydraulics.pipes.mains import gravity_main
from nivogram.hydraulics.pipes.sizes import Sizes
from nivogram.hydraulics.pipes.wall import Wall
from nivogram.hydraulics.pumps.curves import Station
from nivogram.hydraulics.pumps.duty import duty_point
from nivogram.hydraulics.storage.balancing import Demand, balancing_volume

WALL = Wall(roughness=0.2e-3)


@given(st.floats(0, 0.05), st.floats(4e3, 1e8))
def test_colebrook_solves_its_own_equation(roughness, reynolds):
    root = math.sqrt(friction.colebrook(roughness, reynolds))
    assert 1 / root == pytest.approx(-2 * math.log10(roughness / 3.7 + 2.51 / (reynolds * root)), rel=1e-9)


def test_slow_flow_follows_poiseuille():
    flow = pipe_capacity(head=0.01, diameter=0.01, length=10, wall=WALL._replace(viscosity=1e-6))["flow"]
    assert flow == pytest.approx(math.pi * 9.81 * 0.01 * 0.01**4 / (128 * 1e-6 * 10))


@pytest.mark.parametrize(
    ("temperature", "viscosity", "vapour"),
    [(0, 1.785, 0.61), (10, 1.306, 1.23), (30, 0.800, 4.24), (70, 0.413, 31.16)],
)
def test_water_agrees_with_the_tables(temperature, viscosity, vapour):
    assert water.viscosity_at(temperature) == pytest.approx(viscosity * 1e-6, rel=0.015)
    assert water.vapour_head_at(temperature) * 9.81 == pytest.approx(vapour, rel=0.005)


@given(
    st.lists(st.tuples(st.floats(100, 3000), st.floats(0.1, 0.5)), min_size=1, max_size=3),
    st.floats(0.1, 0.5),
)
def test_parallel_pipes_share_the_flow_and_lose_the_same_head(pipes, flow):
    wall = Wall(hazen_williams=120)
    sheet = series_and_parallel(flow=flow, pipes=[("a", *pipe) for pipe in pipes], wall=wall)
    flows = sheet.tables["pipes"]["flow"]
    assert sum(flows) == pytest.approx(flow)
    for (length, diameter), each in zip(pipes, flows, strict=True):
        assert wall.loss(each, diameter, length) == pytest.approx(sheet["head_loss"])


@given(st.lists(st.floats(0, 95), min_size=2, max_size=12))
def test_a_gravity_main_keeps_its_least_pressure_everywhere(ground):
    route = [(500 * n, level) for n, level in enumerate(ground)]
    sheet = gravity_main(flow=0.04, source_head=100, profile=route, wall=WALL, sizes=Sizes())
    assert all(head >= level + 2 - 1e-9 for head, level in zip(sheet.plot.curves[0].y, ground, strict=True))


@given(st.integers(1, 4), st.floats(10, 55), st.floats(1000, 5000))
def test_pumps_with_a_straight_curve_work_where_the_quadratic_says(count, lift, resistance):
    slope = 600 / count
    exact = (math.sqrt(slope**2 + 4 * resistance * (60 - lift)) - slope) / (2 * resistance)
    station = Station([(0, 60), (0.1, 0)], count)
    assert duty_point(station=station, lift=lift, resistance=resistance, wall=Wall())[
        "flow"
    ] == pytest.approx(exact)


@given(st.integers(0, 95), st.integers(1, 95))
def test_a_part_time_supply_stores_what_is_drawn_while_it_rests(start, quarters):
    supply = [(900 * start, 900 * ((start + quarters) % 96))]
    sheet = balancing_volume(demand=Demand(0.05), supply=supply)
    assert sheet["volume"] == pytest.approx(0.05 * 900 * (96 - quarters))
    assert sheet.tables["mass_curve"]["surplus"][-1] == pytest.approx(0, abs=1e-6)
