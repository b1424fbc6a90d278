"""A master and its actors, wired up so that a test can give any order to any actor."""

from bidplan.bus.inline import InlineBus
from bidplan.driver.cast import Casting, Known
from bidplan.driver.options import Options
from bidplan.master.combination import quotas
from bidplan.master.loop import Order, Round
from bidplan.protocol.arrays import NEVER
from bidplan.protocol.evaluator import evaluate
from bidplan.protocol.index import Index
from bidplan.protocol.messages import QuotaTask, SearchTask, SoloTask, Step
from bidplan.protocol.plan import Placement
from bidplan.scheduling.encode import encode
from bidplan.scheduling.footprints import totals
from bidplan.scheduling.prepare import prepare


class Rig:
    def __init__(self, program, **settings):
        self.program, self.index = program, Index(program)
        options = Options(rounds=10, **{"actors": 2} | settings)
        self.prepared = prepare(self.index, encode(self.index, program.objective), options.best)
        casting = Casting(self.prepared, program.objective, options, [2])
        self.master, self.actors = casting.cast(Known())
        self.encoding, self.ledger = self.prepared.encoding, self.master.ledger
        self.bus = InlineBus()
        self.bus.adopt(self.master, self.actors)
        self.round = Round(self.master, self.bus, Step(round=0, seconds_left=600, stage=0))

    def money(self, cost):
        """None for NEVER."""
        return None if cost >= NEVER else self.encoding.offset + self.encoding.unit * cost

    def search(self, method, seconds=0.003):
        plan = self.ledger.plan and self.ledger.plan.schedule()
        task = SearchTask(method=method, plan=plan, floors=self.ledger.floors, stage=(0, 1))
        return self.round.run({0: Order(task, method, seconds)})[0]

    def prices(self, k=0):
        return self.round.run(self.round.post_prices(k, 0.002))

    def solo(self):
        hosts = self.master.roster.homes.items()
        return self.round.run({a: Order(SoloTask(projects=p), "alone", 2) for a, p in hosts if p})

    def quotas(self, actor, placed, k=2, solve=False):
        commons = self.ledger.commons
        taken, spent = totals(commons, filter(None, placed))
        own = quotas(commons, placed, self.master.roster.homes[actor])
        task = QuotaTask(taken=taken, spent=spent, quotas=own, k=k, solve=solve)
        return self.round.run({actor: Order(task, "quotas", 1 if solve else 0.003)})[actor]

    def verdict(self, start, mode):
        index, instance = self.index, self.encoding.instance
        modes = self.encoding.modes[instance.mode_ptr[:-1] + mode]
        placements = [
            Placement(
                project=self.program.projects[index.project_of[i]].name,
                activity=activity.name,
                mode=activity._mode_names()[modes[i]],
                start=int(start[i]),
            )
            for i, activity in enumerate(index.activities)
        ]
        return evaluate(index, placements, self.program.objective)
