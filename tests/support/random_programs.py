"""Small seeded programs that mix every feature of the model."""

import random

from bidplan import Program


def random_program(seed, *, activities=(2, 5), deadline=(5, 8), spread=3):
    """With `deadline=None` the solver must choose a horizon. Dates lie within `spread` or so."""
    return Program.model_validate(_Maker(seed, spread).program(activities, deadline))


class _Maker:
    def __init__(self, seed, spread):
        self.rng, self.spread = random.Random(seed), spread
        self.cents = self.chance(0.3)

    def chance(self, probability):
        return self.rng.random() < probability

    def money(self, low, high):
        whole = self.rng.randint(low, high)
        return whole + self.rng.choice([0, 0.1, 0.25]) if self.cents else whole

    def by_period(self, draw):
        form = self.rng.random()
        if form < 0.6:
            return draw()
        if form < 0.8:
            return [draw() for _ in range(self.rng.randint(2, self.spread + 2))]
        return {0: draw(), self.rng.randint(1, self.spread + 1): draw()}

    def resource(self, name, size):
        rng = self.rng
        kind = rng.choice(["renewable"] * 4 + ["nonrenewable", "both"])
        resource = {"name": name, "kind": kind}
        bought = {"limit": rng.randint(1, 3), "cost": self.money(0, 6)}
        if kind == "nonrenewable":
            resource["capacity"] = rng.randint(size // 2, 2 * size)
            return resource | ({"expediting": bought} if self.chance(0.5) else {})
        resource["capacity"] = self.by_period(lambda: rng.choice([0, 1, 2, 2, 2, 3, 3, 3]))
        if self.chance(0.5):
            resource["expediting"] = {
                "limit": self.by_period(lambda: rng.randint(0, 2)),
                "cost": self.by_period(lambda: self.money(0, 6)),
            }
        if kind == "both":
            resource["total"] = rng.randint(size, 3 * size)
            resource |= {"total_expediting": bought} if self.chance(0.5) else {}
        return resource

    def cost(self):
        rng, form = self.rng, self.rng.random()
        if form < 0.3:
            return 0
        if form < 0.5:
            return self.money(-3, 9)
        if form < 0.7:
            return [self.money(-3, 9) for _ in range(rng.randint(2, self.spread + 2))]
        firsts = sorted(rng.sample(range(self.spread + 2), rng.randint(1, 2)))
        return [
            {"from": t, "base": self.money(-4, 9), "per_period": self.money(-2, 3)} for t in firsts
        ]

    def activity(self, name, resources, plain):
        rng = self.rng
        modes = [
            {
                "duration": rng.choice([0, 1, 1, 2, 2, 3]),
                "demands": {r["name"]: rng.randint(0, 2) for r in resources if self.chance(0.8)},
                "cost": 0 if plain else self.cost(),
            }
            for _ in range(rng.choice([1, 1, 2, 2, 3]))
        ]
        activity = {"name": name, "modes": modes}
        if self.chance(0.15):
            activity["release"] = rng.randint(0, self.spread)
        if self.chance(0.1):
            activity["deadline"] = rng.randint(self.spread, 2 * self.spread + 1)
        return activity

    def terms(self):
        rng, terms = self.rng, {}
        if self.chance(0.25):
            terms["release"] = rng.randint(0, self.spread - 1)
        if self.chance(0.75):
            terms["due"] = rng.randint(0, 2 * self.spread)
            for key in ("bonus", "bonus_per_period", "penalty", "penalty_per_period"):
                if self.chance(0.8 if key == "penalty_per_period" else 0.35):
                    terms[key] = self.money(1, 6)
        return terms

    def link(self, first, second):
        rng, (p, a), (q, b) = self.rng, first, second
        link = {"from": f"{p}/{a['name']}", "to": f"{q}/{b['name']}"}
        link["type"] = rng.choice(["FS", "FS", "SS", "FF", "SF"])

        def lag(low, high):
            if self.chance(0.75):
                return rng.randint(low, high)
            return [[rng.randint(low, high) for _ in b["modes"]] for _ in a["modes"]]

        link["lag"] = lag(-2, 1) if self.chance(0.6) else 0
        return link | ({"max_lag": lag(0, 3)} if self.chance(0.35) else {})

    def program(self, activities, deadline):
        rng, size, plain = self.rng, self.rng.randint(*activities), self.chance(0.2)
        shared = [self.resource(f"shared {r}", size) for r in range(rng.choice([0, 1, 1, 2, 2]))]
        projects = []
        for p in range(rng.randint(1, max(3, size // 4))):
            own = [self.resource("own", size)] if self.chance(0.4) else []
            projects.append({"name": f"P{p}", "resources": own, "activities": []} | self.terms())
            if self.chance(0.1):
                projects[-1]["deadline"] = rng.randint(self.spread + 1, 2 * self.spread + 2)
        every = []
        for i in range(size):
            project = rng.choice(projects)
            activity = self.activity(f"a{i}", shared + project["resources"], plain)
            project["activities"].append(activity)
            every.append((project["name"], activity))
        links = []
        for _ in range(rng.randint(0, size) if size > 1 else 0):
            ends = sorted(rng.sample(range(size), 2), reverse=self.chance(0.5 / size))
            links.append(self.link(every[ends[0]], every[ends[1]]))
        return self.terms() | {
            "objective": rng.choice(["cost"] * 4 + ["delay", "makespan"]),
            "deadline": deadline and rng.randint(*deadline),
            "resources": shared,
            "projects": projects,
            "links": links,
        }
