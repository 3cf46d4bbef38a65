"""The numbers by which the search is tuned. Shares are from 0 to 1, and effort is in CP-SAT's deterministic seconds."""

import math

import attrs

from cpsched.domain.case import Case
from cpsched.domain.clock import MINUTE


@attrs.frozen(kw_only=True)
class Provable:
    """When a problem is small enough for CP-SAT, in moves of the trains that a proof must model."""

    at_once: int = 400
    """To try a proof in place of a heuristic, unless a rule set says otherwise. It may grow `growth` times."""
    growth: int = 2
    sparse: int = 4
    meetings: float = 0.75
    """`sparse` times `at_once` will do, if the trains meet at most `meetings` times `at_once` on a resource."""
    at_last: int = 600
    """To try one after a heuristic has had its turn."""
    without_timetable: int = 500
    """To look for a clash before any solver runs."""
    tiny: float = 0.25
    """Up to this share of `at_once`, a proof comes sooner than a heuristic's kernels load."""
    small_day: int = 10
    """Up to so many times `at_once` in the whole day, a better timetable may touch few enough trains."""


@attrs.frozen(kw_only=True)
class Proof:
    share: float = 0.6
    seconds: float = 10
    """The most that a proof gets where a heuristic could run instead."""
    lead_seconds: tuple[float, ...] = (1, 1, 2)
    """CP-SAT may show nothing for many seconds, so a heuristic has these before any proof that is not easy."""
    easy_seconds: float = 2
    clash_share: float = 0.1
    clash_effort: float = 0.5
    """For each trial at a smaller clash. What cannot be ruled out in that stays in it."""
    portfolio: int = 8
    quick_seconds: float = 1
    """Without an incumbent, an easy proof comes sooner from one worker to a core, so that is tried first."""
    near_seconds: int = 5 * MINUTE
    """Two trains that come so near on a resource are ordered there, since they may well conflict next."""
    easy_effort: float = 0.03
    """If a round with all trains takes more, they join in order of time, `joining` to a round."""
    joining: int = 3
    most_workers: int = 3
    """All but one search neighbourhoods beside a hard round. More would only wait for the interpreter."""


@attrs.frozen(kw_only=True)
class Control:
    most_spared: float = 0.35
    """The most of the time limit that is kept back for the work after the search."""
    grace: float = 1.5
    """So many seconds of that work, and half of it at most, may come after the limit."""
    patience: float = 0.5
    """Seconds to wait for a solver that has been told to stop, once there is a timetable to return."""
    rest: float = 3
    """After making a result on the way, leave the search alone for so many times as long."""
    worth_showing: float = 0.1
    """A timetable that is cheaper by this share is given without that rest."""


@attrs.frozen(kw_only=True)
class Jams:
    """When trains that wait their turn are taken to wait for each other, by how often one move has been put off."""

    most_visits: int = 1000
    firm_visits: int = 100
    """Where a limit could be exceeded at a price instead, a jam is given up sooner: it may not be that limit's."""
    station_visits: int = 10
    """Until then a train is held in a station, and leaves a track there for the other direction."""
    mean_visits: float = math.inf
    """Over all moves, beside the square of `most_visits` that one jam may take."""
    tries: int = 2
    """The second has the trains that stopped in a ring run through instead."""


@attrs.frozen(kw_only=True)
class Scope:
    fewest_trains: int = 300
    """With fewer, the rules are soon stated for all."""
    most_share: float = 0.6
    """With more of the day's calls in the set, leaving out the rest would save less than growing again costs."""
    most_share_with_pools: float = 0.3
    """The same for a first set whose trains queue for units. It nearly always grows, and they must then queue again."""
    margin: int = 15 * MINUTE
    """How much later than forecast a train may be before the set has to grow. It doubles each time."""
    crowded: float = 1.5
    """The lines are full if late turns would reach so many times the trains that run near those which are turned."""
    tight: float = 0.5
    """They are full too if this share of those trains' runs have the next train right behind them."""
    slots_share: float = 0.5
    slots_seconds: float = 7
    """On a large day, a first timetable in slots gets this share of what is left of the limit, or so long if more."""
    slots_pairs: int = 1300
    """There the trains have about so many pairs of places to turn at between them, and each at least two by two."""
    repair_margin: int = 5 * MINUTE
    repair_jams: Jams = Jams(most_visits=60)
    """A dispatcher is waiting, and the search can undo a jam by reordering, so one is given up early."""
    confined: float = 3
    """With less time left than so many times what stating the rules took, a search keeps to the set that it has."""
    far_cheaper: float = 0.8
    """A schedule at this share of the incumbent's cost is worth a larger network, even at the end of the limit."""

    def is_large(self, case: Case) -> bool:
        return len(case.trains) >= self.fewest_trains


@attrs.frozen(kw_only=True)
class Turning:
    patience: int = 15 * MINUTE
    """A train that a closure would make later than this is held for long."""
    blocking: float = 4
    """Such a train keeps its unit and a track from others, so its own delay counts so many times."""
    queueing: float = 15
    """So many times counts a wait for room to turn, since the trains behind wait too."""
    standing: float = 0.3
    """A unit that waits for its train keeps a track. That counts as this share of the train's waiting for it."""
    slack: int = 2 * MINUTE
    """How much longer than it must a turning train is taken to keep its track."""
    jams: Jams = Jams(most_visits=100, station_visits=3, tries=1)


@attrs.frozen(kw_only=True)
class Tidying:
    seconds: float = 0.5
    """How long it may go on once the limit is reached."""
    most_exchanges: int = 2000
    most_groups: int = 300
    most_moves: int = 1500
    effort: float = 0.15
    most_overdue: float = 0.4
    """Seconds. A search that has overrun its limit by more is on a large day, where CP-SAT would take seconds."""


@attrs.frozen(kw_only=True)
class Neighbourhood:
    seconds: float = 0.6
    reach_minutes: tuple[int, ...] = (3, 5, 8, 12, 20, 45)
    most_moves: int = 2500
    most_meetings: int = 1000
    """Up to so many of each among the delayed trains, all of them may move while a few change places."""
    effort: float = 0.05
    """For one such step, over all its rounds."""
    near_seconds: int = 10 * MINUTE


@attrs.frozen(kw_only=True)
class RawRules:
    solver_share: float = 0.4
    """How much of the limit the chosen solver gets for its incumbent."""
    rough_share: float = 0.25
    rough_rounds: int = 12
    rounds: int = 3
    reach_minutes: tuple[int, ...] = (90, 240, 720, 2880)
    """How much later a train may run, at each try of a repair."""
    relaxed_minutes: int = 1440
    few_relaxed: int = 15
    largest_tie: int = 12
    """A rule that asks about more trains at once, as for the worst delay of all, seldom needs them all to move."""
    turns_a_train: int = 5
    effort: float = 1.5
    shuffle_effort: float = 0.1
    shuffle_minutes: int = 12
    shuffle_trains: int = 6
    small_loss: float = 0.003


@attrs.frozen(kw_only=True)
class Stages:
    second_share: float = 0.5
    worth_merging: float = 0.97
    """While the second stage runs, an answer is merged if it costs at most this share of the last that was."""


@attrs.frozen(kw_only=True)
class Subgradient:
    margin: int = 180 * MINUTE
    """How much longer than the disruption lasts an event may be put off."""
    finest_stride: int = 20
    """A network in finer ticks is searched in steps of about so many seconds, and then made exact."""
    averaging: float = 0.02
    """The weight of the latest subgradient in the direction."""
    first_factor: float = 0.02
    last_factor: float = 4e-5
    patience: int = 20
    decay: float = 0.7
    overshoot: float = 0.1
    """A bound this far below the best, as a share of the way to the target, sends the multipliers back."""
    steps_a_repair: int = 5
    fruitless: int = 300
    """Repairs without a better timetable, once the prices have settled, after which there is little hope."""


@attrs.frozen(kw_only=True)
class Branching:
    root_steps: int = 100
    steps: int = 100
    """The subgradient steps at each node of the tree."""
    patience: int = 12
    factor: float = 0.01
    meeting: float = 0.2
    """The share of a train that each side must have inside at once, for a branch on direction."""
    fading_minutes: int = 200
    """Earlier meetings go first, since they decide the later ones."""
    most_numbers: int = 10**7
    """The open nodes keep their multipliers. With so many in all, the tree grows no further."""
    most_cells: int = 5 * 10**7
    """With more resources times columns of time there is no tree, since its finer grid takes too much memory."""


@attrs.frozen(kw_only=True)
class Admm:
    most_rounds: int = 60
    fruitless: int = 200
    smoothing_minutes: int = 5
    most_lost: float = 1.1
    """Paths that cost more than so many times as much once their last conflicts are gone have been spoilt."""


@attrs.frozen(kw_only=True)
class Annealing:
    batch: int = 100
    most_trains: int = 7
    most_share: float = 0.12
    """How much of the limit one run of annealing or of ADMM may take, unless `least_seconds` is more."""
    least_seconds: float = 2


@attrs.frozen(kw_only=True)
class Restarts:
    steps_to_guide: int = 120
    """Subgradient steps after which the prices are worth following."""
    far: float = 4
    """From so many times the bound, a rough answer soon is worth more than a good one later."""
    quick_moves: int = 200
    quick_gain: float = 0.02
    """Where there are pools, the search opens with so many annealing moves at a time, while they gain this share."""
    first_rounds: int = 25
    steps_if_far: int = 30
    seconds_if_far: float = 1.5
    fresh_share: float = 0.25
    """For so much of the limit, but `most_fresh` times at most, a worker restarts ADMM on all trains."""
    most_fresh: int = 10
    promising: float = 1.03
    """A restart that ends this near the worker's best is annealed further, and gains `promising_share`."""
    promising_share: float = 0.45
    hopeless: float = 1.5
    worth_refining: float = 1.05
    alone_share: float = 0.6
    """Until then each worker improves a timetable of its own, and afterwards the best of all."""
    favour: float = 3
    """The shares of turns that go by recent gains, beside those that all ways have anyway."""


@attrs.frozen(kw_only=True)
class Slots:
    """The first timetable that is chosen from a few paths for each train."""

    seconds: float = 0
    """How long it may take beyond the limit, while there is no timetable. Rounds and large days set it."""
    most_steps: int = 150_000
    few_steps: int = 20_000
    units: int = 1
    """With no more than `few_steps` moves at fixed times, a leg may also wait for so many of the next units."""
    places: int | None = None
    """At how many stations on each side a train may be turned; the cheapest are kept. Large days set it."""
    most_times: int = 12
    """Of one event; the earliest are kept."""
    longest_wait: int = 20 * MINUTE
    spread: int = 6 * MINUTE
    step: int = 2 * MINUTE
    """A train that waits no longer than that for a reopening may leave up to `spread` later, at each `step`."""
    group: tuple[int, int] = (20, 60)
    group_places: tuple[int, int] = (3, 6)
    """In a step of the search, the least and the most trains that choose again, and their `places`."""


@attrs.frozen(kw_only=True)
class Rounds:
    """A solve in rounds, for a rule that has a stand-in."""

    first_share: float = 0.1
    share: float = 0.08
    """Of the limit, for each later round."""
    worth: float = 1.3
    least_worth: float = 0.8
    """A round also gets `worth` times what the last took beside its search. None begins with less than this."""
    unknown_overhead: float = 6
    """Before any round, that is taken to be so many times what judging the start took."""
    whole_overhead: float = 1.5
    """In the first round, it is taken to be so many times what went before the search."""
    unlimited: float = 10
    """The seconds of a round where there is no limit."""
    counted: int = 4
    """The rounds after the first, where the limit is in iterations."""
    gap: float = 0.002
    """A stand-in is no more exact than this."""
    patience: int = 6
    repeat: int = 3
    gain: float = 0.001
    """It ends after `patience` rounds in a row that gain less than `gain`. A known timetable counts as `repeat`."""


@attrs.frozen(kw_only=True)
class Parameters:
    """The numbers by which the search is tuned, in a group for each method.

    They are for experiments: what a group holds may change with any release.
    """

    provable: Provable = Provable()
    proof: Proof = Proof()
    control: Control = Control()
    scope: Scope = Scope()
    turning: Turning = Turning()
    tidying: Tidying = Tidying()
    neighbourhood: Neighbourhood = Neighbourhood()
    raw_rules: RawRules = RawRules()
    slots: Slots = Slots()
    rounds: Rounds = Rounds()
    stages: Stages = Stages()
    subgradient: Subgradient = Subgradient()
    branching: Branching = Branching()
    admm: Admm = Admm()
    annealing: Annealing = Annealing()
    restarts: Restarts = Restarts()
