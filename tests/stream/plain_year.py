"""A year of a stream written straight from the manual: slow, and sharing no code with the kernels.

It counts whole-stream numbers where they count densities, visits every pair of classes, and
solves the queue by Powers's equations 1.11 to 1.13.
"""

import warnings
from collections import defaultdict
from functools import cache
from math import exp, hypot, lgamma, log

import fishopt as fo

ANGLERS = ["trout_angler", "bass_angler", "bluegill_angler"]
FISHERS = [*ANGLERS, "seine", "trap"]
FOODS = ["detritus", "invertebrates"]


def served(arrival, service):
    """The share of each priority's arrivals whose service is completed."""
    gamma = [0.0] * len(arrival)
    for i in reversed(range(len(arrival))):
        gamma[i] = arrival[i] / (service[i] + sum(arrival[:i])) * (1 + sum(gamma[i + 1 :]))
    busy = [each / (1 + sum(gamma)) for each in gamma]
    return [
        mu * p / rate if rate else 0.0 for mu, p, rate in zip(service, busy, arrival, strict=True)
    ]


class PlainYear:
    def __init__(self, stream, decisions):
        table = stream.table
        self.role = dict(table.query("parameter == 'managed_as'")[["species", "target"]].values)
        rows = table.query("parameter == 'density'")
        self.classes = list(zip(rows["species"], rows["age"].astype(int), strict=True))

        @cache
        def value(name, of=(None, None), towards=(None, None)):
            where = dict(zip(["species", "age", "target", "target_age"], of + towards, strict=True))
            return stream.value(name, **where)

        self.v = value
        self.area = value("area")
        self.n = {c: value("density", c) * self.area for c in self.classes}
        self.w = {c: value("weight", c) for c in self.classes}
        self.peak = dict(self.w)
        self.days_off, self.recent = 0, defaultdict(float)
        self.stages = [
            self.stage(t, rules) for t, rules in decisions.to_pandas().to_dict("index").items()
        ]

    def stage(self, t, rules):
        v = self.v
        trout = max(c for c in self.classes if self.role[c[0]] == "trout")
        self.add(trout, rules["stocking"] * self.area / v("stocked_weight"), v("stocked_weight"))
        self.set_season(t)
        days = self.effort(t, rules)
        alive = [c for c in self.classes if self.n[c] > 0]
        self.speed = {c: self.rate("speed", c) for c in alive}
        acts = {c: self.behave(c, alive, days, rules) for c in alive}

        eaten, catch, ration = {}, {}, {c: acts[c]["grazing"] for c in alive}
        for prey in alive:
            risks = {c: self.n[c] * acts[c]["kills"][prey] / self.n[prey] for c in alive}
            natural, fishing = sum(risks.values()), sum(acts[prey]["risk"].values())
            opened = rules["open_fraction"]
            lived_open, lived_closed = (
                self.n[prey] * share * ((1 - exp(-15 * z)) / z if z > 1e-9 else 15)
                for share, z in ((opened, natural + fishing), (1 - opened, natural))
            )
            eaten[prey] = natural * (lived_open + lived_closed)
            for c in alive:
                ration[c] += risks[c] * (lived_open + lived_closed) * self.w[prey] / self.n[c] / 15
            for k in FISHERS:
                catch[prey, k] = acts[prey]["risk"][k] * lived_open
        self.apply_limits(catch, days, rules)
        utility = self.utility(catch, days, rules)
        for k in ANGLERS:
            self.recent[k] = sum(catch[c, k] for c in alive) / days[k] if days[k] else 0.0

        born = defaultdict(float)
        for c in alive:
            self.n[c] -= eaten[c] + sum(catch[c, k] for k in FISHERS)
            born[c[0], 0] += self.grow(c, ration[c], acts[c]["spawnings"])
        for c, eggs in born.items():
            if eggs:
                self.add(c, eggs, v("egg_weight", c))
        return {
            "numbers": dict(self.n),
            "weight": {c: self.w[c] if self.n[c] else 0.0 for c in self.classes},
            "catch": catch,
            "effort": days,
            "utility": utility,
            "diversity": self.diversity(),
        }

    def add(self, c, number, weight):
        if number:
            self.w[c] = (self.n[c] * self.w[c] + number * weight) / (self.n[c] + number)
            self.peak[c] = self.w[c]
            self.n[c] += number

    def set_season(self, t):
        v = self.v

        def bell(name, middle):
            return exp(-v(f"{name}_narrowness") * (t - middle) ** 2)

        self.month = (t + 1) // 2
        self.heat = v("temperature_base") + v("temperature_rise") * bell("temperature", 12)
        self.food = {
            "detritus": v("detritus_base")
            + v("detritus_rise") * (bell("detritus_spring", 8) + bell("detritus_autumn", 16)),
            "invertebrates": v("invertebrates_base")
            + v("invertebrates_rise") * bell("invertebrates", 12),
        }

    def rate(self, process, c):
        p1, p2, p3, p4, p5 = (self.v(f"{process}_{i}", c) for i in range(1, 6))
        kelvin = self.heat + 273
        return p1 * kelvin * exp(-p2 / kelvin) * self.w[c] ** p3 / (1 + p4 * exp(-p5 / kelvin))

    def effort(self, t, rules):
        v = self.v
        days = {
            k: 15
            * v("population")
            * v("licensed_share")
            * v("angler_share", towards=(k, None))
            * exp(-v("season_narrowness") * (t / 24 - v("season_peak")) ** 2)
            * exp(-v("weather_narrowness") * (self.heat - v("best_weather")) ** 2)
            * (1 - v("anticipation") * exp(-v("anticipation_rate") * (self.days_off + 1)))
            * (1 - v("catch_response") * exp(-v("catch_response_rate") * self.recent[k]))
            for k in ANGLERS
        }
        angling = rules["open_fraction"] > 0 and sum(days.values()) >= 1
        self.days_off = 0 if angling else self.days_off + 15
        seining = 15 * rules["seine_density"] * self.area
        seining *= rules["open_fraction"] > 0 and seining >= 1
        days = {k: each * angling for k, each in days.items()}
        return days | {"seine": seining, "trap": seining * v("traps_per_seine")}

    def ready(self, c):
        first, last = self.v("first_spawning_month", c), self.v("last_spawning_month", c)
        return self.v("spawning_readiness", c) * (first <= self.month <= last)

    def meets(self, c, density, speed):
        return 2 * self.v("perception", c) * density * hypot(self.speed[c], speed)

    def gear(self, c, days, rules):
        v, role, weight = self.v, self.role[c[0]], self.w[c]
        if not rules.get(f"{role}_min_size", 0) <= weight <= rules.get(f"{role}_max_size", weight):
            return dict.fromkeys(FISHERS, 0.0)
        misfit = weight - v("mesh_grams") * rules["mesh_size"]
        mesh = v("mesh_efficiency") * exp(-v("mesh_narrowness") * misfit**2)
        reach = 1 - exp(-v("seine_length_rate") * rules["seine_length"])
        gear = dict.fromkeys(ANGLERS, (v("angler_speed"), v("retention")))
        gear["seine"] = v("seine_speed"), v("retention") * mesh * reach
        gear["trap"] = 0, v("trap_retention") * mesh
        water = self.area * (rules["open_fraction"] or 1)
        return {
            k: self.meets(c, days[k] / 15 / water, speed) * held * v("catchability", c, (k, None))
            for k, (speed, held) in gear.items()
        }

    def behave(self, c, alive, days, rules):
        v, w = self.v, self.w
        met = {o: self.meets(c, self.n[o] / self.area, self.speed[o]) for o in alive}
        prey = {o: met[o] * v("predation", c, o) for o in alive}
        food = {f: self.meets(c, self.food[f], 0) * v("predation", c, (f, None)) for f in FOODS}
        gear = self.gear(c, days, rules)
        weaker = sum(met[o] * v("aggression", c, o) * w[c] / (w[c] + w[o]) for o in alive)
        mates = sum(met[o] * self.ready(o) / 2 for o in alive if o[0] == c[0])
        arrival = [
            sum(met[o] * v("predation", o, c) for o in alive) + gear["seine"],
            sum(met[o] * v("aggression", o, c) * w[o] / (w[c] + w[o]) for o in alive),
            mates * self.ready(c) * v("spawning_ground", c),
            weaker * self.ready(c),
            sum(prey.values()) + sum(food.values()) + sum(gear.values()) - gear["seine"],
            weaker * (1 - self.ready(c)),
        ]
        service = [v("service_rate")] * 6
        service[2] = 1 / v("spawning_time", c)
        done = served(arrival, service)

        feeding = v("active_seconds") * done[4]
        kills = {o: feeding * prey[o] * 0.5 * (1 - v("cover", o)) for o in alive}
        grazing = sum(feeding * food[f] * v("food_weight", towards=(f, None)) for f in FOODS)
        offered = grazing + sum(kills[o] * w[o] for o in alive)
        full = v("appetite", c) * v("ration_coefficient", c) * w[c] ** v("ration_exponent", c)
        taken = min(1, full / offered) if offered else 1
        return {
            "kills": {o: taken * each for o, each in kills.items()},
            "grazing": taken * grazing,
            "spawnings": v("spawning_seconds") * arrival[2] * done[2],
            "risk": {
                k: v("active_seconds") * gear[k] * done[0 if k == "seine" else 4] for k in gear
            },
        }

    def apply_limits(self, catch, days, rules):
        for party in [*([k] for k in ANGLERS), ["seine", "trap"]]:
            for role in set(self.role.values()):
                keys = [(c, k) for c, k in catch if k in party and self.role[c[0]] == role]
                landed, allowed = (
                    sum(catch[key] for key in keys),
                    rules[f"{role}_limit"] * days[party[0]],
                )
                if landed > allowed:
                    for key in keys:
                        catch[key] *= allowed / landed

    def utility(self, catch, days, rules):
        total = sum(days[k] for k in ANGLERS)
        if not total:
            return 0.0
        fish, inches = defaultdict(float), defaultdict(float)
        for (c, k), kept in catch.items():
            if k in ANGLERS and kept and self.role[c[0]] != "bait":
                fish[self.role[c[0]]] += kept
                inches[self.role[c[0]]] += kept * (self.w[c] / self.v("cubic_inch_weight", c)) ** (
                    1 / 3
                )
        lucky = min(sum(fish.values()) / total, 1)
        others = total / 15 * self.v("crowding_area") / (self.area * rules["open_fraction"])
        anglers = fo.utility.anglers_1975()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", fo.FishoptWarning)  # Fish outside Table 4's lengths.
            some = anglers.trip(
                catch={role: kept / total / lucky for role, kept in fish.items()},
                inches={role: inches[role] / kept for role, kept in fish.items()},
                other_anglers=others,
            )
            none = anglers.trip(catch={}, inches={}, other_anglers=others)
        return lucky * some + (1 - lucky) * none

    def grow(self, c, ration, spawnings):
        v = self.v
        spent = v("oxygen_calories") * self.rate("metabolism", c)
        spent += v("active_metabolism", c) * self.speed[c]
        gain = 15 * (v("food_calories") * ration - spent) / v("flesh_calories")
        most, size_rate, best, narrowness = (v(f"fecundity_{i}", c) for i in range(1, 5))
        clutch = (
            most * (1 - exp(-size_rate * self.w[c])) * exp(-narrowness * (self.heat - best) ** 2)
        )
        eggs = 15 * spawnings * clutch / 2
        self.w[c] += gain - (eggs * v("egg_weight", (c[0], 0)) if eggs else 0)
        if self.w[c] <= v("starvation", c) * self.peak[c]:
            self.n[c] = 0.0
        self.peak[c] = max(self.peak[c], self.w[c])
        return eggs * self.n[c]

    def diversity(self):
        wild = defaultdict(float)
        for (species, _), number in self.n.items():
            wild[species] += number * (self.role[species] != "trout")
        orderings = lgamma(sum(wild.values()) + 1) - sum(lgamma(n + 1) for n in wild.values())
        return orderings / log(2)
