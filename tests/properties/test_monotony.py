"""More freedom never raises the optimum."""

from attrs import evolve
from hypothesis import assume, given
from hypothesis import strategies as st

from cpsched import Problem
from cpsched.testing import cases, networks
from tests.properties.common import examples, mixed, optimum


def assert_no_dearer(freer, scenario):
    assert optimum(freer) <= optimum(scenario) + 1e-6


# An earlier end can take away a train's right to be rerouted or turned, and changes who is held or punctual.
@examples(16)
@given(mixed(off=["rerouting", "short_turning", "stop_deployment"]), st.data())
def test_an_earlier_end_to_a_blockage(scenario, data):
    blockages = list(scenario.disruption.blockages)
    long = [index for index, blockage in enumerate(blockages) if blockage.end - blockage.start > 60]
    assume(long)
    index = data.draw(st.sampled_from(long))
    ends = range(blockages[index].start + 60, blockages[index].end, 60)
    blockages[index] = evolve(blockages[index], end=data.draw(st.sampled_from(ends)))
    disruption = evolve(scenario.disruption, blockages=tuple(blockages))
    assert Problem(scenario.case, disruption).now == Problem(scenario.case, scenario.disruption).now
    assert_no_dearer(evolve(scenario, disruption=disruption), scenario)


# A junction is left as it is: with one track, the trains that pass it would have to share that.
@examples(16)
@given(mixed(), st.data())
def test_a_further_station_track(scenario, data):
    stations = scenario.case.stations
    limited = [station for station in stations.values() if station.tracks or station.named_tracks]
    assume(limited)
    station = data.draw(st.sampled_from(limited))
    if station.named_tracks:
        further = evolve(station.named_tracks[0], name="9", direction="both")
        station = evolve(station, named_tracks=(*station.named_tracks, further))
    else:
        station = evolve(station, tracks=station.tracks + 1)
    case = evolve(scenario.case, stations={**stations, station.id: station})
    assert_no_dearer(evolve(scenario, case=case), scenario)


@examples(12)
@given(mixed(cases=cases(networks(single_track=True))))
def test_doubling_single_track(scenario):
    case = evolve(scenario.case, segments=tuple(evolve(s, tracks=2) for s in scenario.case.segments))
    assert_no_dearer(evolve(scenario, case=case), scenario)


# Where the plan overfills one direction's tracks it is trusted, and the station has more than it lists.
@examples(16)
@given(mixed())
def test_sharing_sidings(scenario):
    apart = scenario.with_rules({"sidings": {"shared": False}})
    assume(not any(warning.startswith("sidings") for warning in apart.check().warnings))
    assert_no_dearer(scenario.with_rules({"sidings": {"shared": True}}), apart)


@examples(16)
@given(mixed(on=["rerouting"], cases=cases(networks(shapes=["mesh"]), tight=None, revisits=None)))
def test_allowing_rerouting(scenario):
    assert_no_dearer(scenario, evolve(scenario, rules=scenario.rules.without("rerouting")))
