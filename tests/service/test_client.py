"""Remote units behave as local ones, bit for bit."""

import math
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import heliostep as hs
from heliostep.core.registry import BUILT_IN
from serving import FlakyProxy
from support import ROOT, first_example, require
from units.random_units import random_run

JULY = {"simulation.start": "1 Jul", "simulation.duration": "2d"}


@pytest.mark.parametrize("kind", BUILT_IN)
def test_remote_equals_local_and_states_cross_over(server, kind):
    local, steps = random_run(kind, seed=5)
    remote = server.create(kind, **local.parameters)
    assert (remote.parameters, remote.declaration.outputs) == (local.parameters, local.declaration.outputs)
    fresh = local.save()
    assert [remote.step(*each) for each in steps] == [local.step(*each) for each in steps]
    for unit in (local, remote):
        unit.set_inputs(steps[0][1])
    assert remote.save() == local.save()
    assert remote.warnings == local.warnings

    theirs = remote.save()
    remote.restore(fresh)
    assert remote.time == 0
    remote.restore(local.save())
    local.reset()
    local.restore(theirs)
    assert remote.step(600) == local.step(600)
    remote.reset()
    assert remote.save() == fresh


@pytest.mark.slow
def test_a_year_of_minutes_passes_under_default_message_limits(server):
    minutes = np.arange(525_600)
    inputs = {"source_temperature": 50 + 20 * np.sin(minutes / 300), "source_mass_flow": 0.02 * (minutes % 1440 < 400)}
    remote, local = (hs.simulate(each.create("pcm_tank"), inputs, 60) for each in (server, hs))
    pd.testing.assert_frame_equal(remote, local, check_exact=True)


def test_a_scenario_travels_with_its_files_as_data(server):
    load = pd.Series(np.arange(96.0), index=pd.date_range("2025-07-01", periods=96, freq="30min"))
    options = {"weather": "zone:athens", "overrides": JULY | {"tank.layers": 9}, "series": {"electricity": load}}
    remote, local = server.load(first_example("house"), **options), hs.load(first_example("house"), **options)
    assert remote.step(3600, {"series.hot_water": 0.01}) == local.step({"series.hot_water": 0.01})
    table = hs.simulate(remote, pd.DataFrame(index=range(47)), 3600)
    pd.testing.assert_frame_equal(table, local.run().table[1:], check_exact=True, check_like=True)
    local.restore(before := remote.save())
    with pytest.raises(hs.StepError, match=r"series\.electricity has no value here"):
        remote.step(3600)
    assert remote.save() == before


@pytest.mark.parametrize(
    "mistake",
    [
        lambda maker: maker.create("pcm_tnak"),
        lambda maker: maker.create("pcm_tank", volume=-1),
        lambda maker: maker.create("pcm_tank", volume=math.nan),
        lambda maker: maker.create("pcm_tank").step(60, load_mass_flow=-1),
        lambda maker: maker.create("pcm_tank").step(0),
        lambda maker: maker.create("pcm_tank").restore(hs.Pump().save()),
        lambda maker: maker.create("pcm_tank").restore(b"junk"),
    ],
)
def test_errors_are_the_local_ones(server, mistake):
    caught = []
    for maker in (server, hs):
        with pytest.raises(hs.HeliostepError) as error:
            mistake(maker)
        caught.append(error.value)
    assert type(caught[0]) is type(caught[1])
    assert str(caught[0]).partition("Choose")[0] == str(caught[1]).partition("Choose")[0]


@pytest.mark.slow
def test_a_week_through_a_proxy_that_drops_replies_and_connections(process):
    hours = np.arange(672) / 4
    sun = {
        "source_temperature": 70.0,
        "source_mass_flow": 0.03 * (hours % 24 < 6),
        "load_mass_flow": 0.01 * (hours % 7 < 1),
    }
    week = pd.DataFrame(sun)
    with FlakyProxy(process.port, loss=0.03) as proxy, hs.connect(proxy.address, retries=50) as server:
        remote, local = server.create("pcm_tank"), hs.PcmTank()
        for index, inputs in enumerate(week.to_dict("records")):
            assert remote.step(900, inputs) == local.step(900, inputs)
            if index % 20 == 0:
                remote.restore(remote.save())
                assert hs.simulate(remote, week[:30], 1).equals(hs.simulate(local, week[:30], 1))
    assert min(proxy.cuts.values()) > 10


def test_after_no_reply_the_same_step_is_safe_and_another_is_refused(process):
    with FlakyProxy(process.port, loss=0) as proxy, hs.connect(proxy.address, timeout=1) as server:
        meter = server.create("meter")
        proxy.swallow_replies = True
        with pytest.raises(hs.NoReplyError, match="may have been applied"):
            meter.step(60, consumption=1)
        proxy.swallow_replies = False
        proxy.loss = 1  # the connection has lost bytes
        with pytest.raises(hs.NoReplyError):
            server.kinds()
        proxy.loss = 0
        with pytest.raises(hs.SequenceError):
            meter.step(60, consumption=2)
        assert meter.step(60, consumption=1)["import_energy"] == 60


@pytest.mark.slow
def test_two_hundred_sessions_from_sixteen_threads(server):
    def day(maker, index):
        tank = maker.create("pcm_tank", volume=0.1 + index / 1000)
        return [tank.step(3600, source_temperature=40 + hour + index / 10, source_mass_flow=0.01) for hour in range(24)]

    with ThreadPoolExecutor(16) as threads:
        remote = list(threads.map(day, [server] * 200, range(200)))
    assert remote == [day(hs, index) for index in range(200)]


def test_a_scenario_places_units_on_a_server(process):
    placed = hs.run(first_example("house"), overrides=JULY | {"roof_pv.server": process.address})
    local = hs.run(first_example("house"), overrides=JULY)
    # Locally the draws cut some hours in pieces, so the module takes other sub-steps.
    np.testing.assert_allclose(placed.table["roof_pv.electric_power"], local.table["roof_pv.electric_power"], rtol=1e-4)


@pytest.mark.slow
def test_a_remote_tank_in_a_loop_is_right_at_a_short_step_and_says_so_at_a_long_one(process):
    remote = JULY | {"tank.server": process.address}
    local = hs.run(first_example("house"), overrides=JULY).summary
    placed = hs.run(first_example("house"), overrides=remote | {"simulation.step": "1min"}).summary
    assert placed["collected_heat_kwh"] == pytest.approx(local["collected_heat_kwh"], rel=0.01)
    assert placed["energy_residual_fraction"] < 1e-9
    with pytest.warns(hs.HeliostepWarning, match="Energy is not conserved"):
        hs.run(first_example("house"), overrides=remote)


def test_a_failed_step_of_a_system_undoes_its_remote_member(server):
    class Source(hs.PythonUnit):
        power = hs.input(0, "W")
        seen = hs.output("W")

        def advance(self, dt):
            self.seen = 1 / (self.power - 5)

    system = hs.System({"meter": server.create("meter"), "last": Source()}, {"last.power": "meter.import_power"})
    system.step(60, {"meter.consumption": 1})
    with pytest.raises(ZeroDivisionError):
        system.step(60, {"meter.consumption": 5})
    assert system.step(60)["meter.import_energy"] == 120


@pytest.mark.slow
def test_the_node_client(process, tmp_path):
    require(shutil.which("npm"), "Node.js")
    for folder in ("examples/node", "proto"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("node_modules"))
    here = tmp_path / "examples/node"
    subprocess.run(["npm", "install", "--no-audit", "--no-fund"], cwd=here, check=True, capture_output=True)
    printed = subprocess.check_output(["node", "client.js", process.address], cwd=here, encoding="utf-8")
    tank = hs.PcmTank()
    first = tank.step(600, source_temperature=70, source_mass_flow=0.03)["top_temperature"]
    hs.simulate(tank, {"source_mass_flow": [0] * 1440}, 60)
    assert printed.splitlines() == [
        f"At 600 s the top is at {first} °C",
        f"At 87000 s the top is at {tank.top_temperature} °C",
    ]
