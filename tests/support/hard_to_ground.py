"""Problems with far too many ground actions, after the hard-to-ground set of Lauer et al.

Each function gives the texts of a domain and of a problem that has a plan.
"""

from itertools import pairwise
from random import Random


def facts(rows):
    return " ".join(f"({row})" for row in rows)


def names(stem, count):
    return [f"{stem}{n}" for n in range(count)]


def action(name, parameters, needs, adds, deletes):
    effects = facts([*adds, *(f"not ({fact})" for fact in deletes)])
    return f"""(:action {name} :parameters ({parameters})
      :precondition (and {facts(needs)}) :effect (and {effects}))"""


def texts(predicates, actions, objects, init, goal):
    typed = " ".join(f"{' '.join(own)} - {kind}" for kind, own in objects.items())
    declared = (f"{one} - object" if "?" in one else one for one in predicates)  # or VAL objects
    return (
        f"""(define (domain d) (:requirements :typing :equality :negative-preconditions)
        (:types {" ".join(objects)} - object) (:predicates {facts(declared)})
        {" ".join(actions)})""",
        f"""(define (problem p) (:domain d) (:objects {typed})
        (:init {facts(init)}) (:goal (and {facts(goal)})))""",
    )


def blocks(size, height=6):
    """Many blocks on the table, of which a few must become a tower."""
    own, one, two = names("b", size), "?x - block", "?x ?y - block"
    free, placed = ["clear ?x", "table ?x", "empty"], ["on ?x ?y", "clear ?x", "empty"]
    actions = [
        action("pick", one, free, ["held ?x"], free),
        action("put", one, ["held ?x"], free, ["held ?x"]),
        action("stack", two, ["held ?x", "clear ?y"], placed, ["held ?x", "clear ?y"]),
        action("unstack", two, placed, ["held ?x", "clear ?y"], placed),
    ]
    init = ["empty", *(f"{state} {block}" for block in own for state in ("clear", "table"))]
    goal = [f"on {a} {b}" for a, b in pairwise(Random(size).sample(own, height))]
    return texts([*free, "held ?x", "on ?x ?y"], actions, {"block": own}, init, goal)


def logistics(size, parcels=4):
    """Two cities with a truck and `size` places each, and a plane between them."""
    random, places = Random(size), [names(f"c{city}p", size) for city in range(2)]
    carry = "?x - parcel ?v - vehicle ?p - place"
    move = "?v - vehicle ?p ?q - place"
    actions = [
        action("load", carry, ["at ?x ?p", "at ?v ?p"], ["in ?x ?v"], ["at ?x ?p"]),
        action("unload", carry, ["in ?x ?v", "at ?v ?p"], ["at ?x ?p"], ["in ?x ?v"]),
        action("fly", move, ["plane ?v", "at ?v ?p", "port ?q"], ["at ?v ?q"], ["at ?v ?p"]),
        action(
            "drive",
            f"{move} ?c - city",
            ["truck ?v", "at ?v ?p", "part ?p ?c", "part ?q ?c"],
            ["at ?v ?q"],
            ["at ?v ?p"],
        ),
    ]
    init, own = ["plane v2", "at v2 c0p0"], names("x", parcels)
    for n in range(2):
        init += [f"truck v{n}", f"at v{n} c{n}p1", f"port c{n}p0"]
        init += [f"part {place} c{n}" for place in places[n]]
    init += [f"at {x} {random.choice(places[n % 2])}" for n, x in enumerate(own)]
    goal = [f"at {x} {random.choice(places[1 - n % 2])}" for n, x in enumerate(own)]
    objects = {"parcel": own, "vehicle": names("v", 3), "city": names("c", 2)}
    predicates = ["at ?x ?p", "in ?x ?v", "part ?p ?c", "plane ?v", "truck ?v", "port ?p"]
    return texts(predicates, actions, objects | {"place": places[0] + places[1]}, init, goal)


def visits(dimensions, side=10, cells=3):
    """A robot must visit a few cells of a grid in many dimensions."""
    random, own, here = Random(dimensions), names("n", side), names("?x", dimensions)
    old, actions = " ".join(here), []
    for n, variable in enumerate(here):
        new = " ".join([*here[:n], "?y", *here[n + 1 :]])
        needs, adds = [f"at {old}", f"next {variable} ?y"], [f"at {new}", f"seen {new}"]
        actions.append(action(f"move{n}", f"{old} ?y - mark", needs, adds, [f"at {old}"]))
    init = [f"next {a} {b}" for pair in pairwise(own) for a, b in (pair, pair[::-1])]
    init.append("at" + " n0" * dimensions)
    goal = [f"seen {' '.join(random.choices(own, k=dimensions))}" for _ in range(cells)]
    return texts([f"at {old}", f"seen {old}", "next ?a ?b"], actions, {"mark": own}, init, goal)


def snacks(children, fillings=3):
    """Each child wants a sandwich with fillings that it likes, and each filling is used once."""
    random, own = Random(children), names("f", children * fillings)
    parts = names("?f", fillings)
    stock, filled = [f"stock {f}" for f in parts], [f"has{n} ?s {f}" for n, f in enumerate(parts)]
    distinct = [f"not (= {a} {b})" for n, a in enumerate(parts) for b in parts[:n]]
    scope = f"?s - snack {' '.join(parts)} - filling"
    liked = [f"likes ?c {f}" for f in parts]
    actions = [
        action("make", scope, ["bread ?s", *stock, *distinct], filled, ["bread ?s", *stock]),
        action("serve", f"{scope} ?c - child", [*filled, *liked], ["fed ?c"], filled),
    ]
    objects = {"snack": names("s", children), "child": names("c", children), "filling": own}
    init = [f"bread {s}" for s in objects["snack"]] + [f"stock {f}" for f in own]
    for n, child in enumerate(objects["child"]):
        init += [f"likes {child} {f}" for f in own[n::children] + random.sample(own, len(own) // 2)]
    predicates = ["bread ?s", "stock ?f", "likes ?c ?f", "fed ?c", *filled]
    return texts(predicates, actions, objects, init, [f"fed {c}" for c in objects["child"]])


def reactions(atoms, steps=4, arity=10):
    """Each reaction finds a chain of bonds between certain elements, and rewires it."""
    random, own, elements = Random(atoms), names("a", atoms), names("is", 4)
    kind = {atom: random.choice(elements) for atom in own}
    bonds = {pair for a, b in pairwise(own) for pair in ((a, b), (b, a))}
    first, chain, actions = set(bonds), names("?v", arity), []

    def both(pairs):
        return [(x, y) for a, b in pairs for x, y in ((a, b), (b, a))]

    def spelled(pairs):
        return [f"bond {a} {b}" for a, b in pairs]

    def rewired(path):
        """Two chains trade halves."""
        a, b, c, d = path[1], path[2], path[-3], path[-2]
        return both([(a, c), (b, d)]), both([(a, b), (c, d)])

    half, spots = arity // 2, random.sample(range(0, atoms - arity, arity // 2 + 1), 2 * steps)
    for n in range(steps):
        path = [atom for spot in spots[2 * n : 2 * n + 2] for atom in own[spot : spot + half]]
        needs = spelled([*pairwise(chain[:half]), *pairwise(chain[half:])])
        needs += [f"{kind[atom]} {v}" for atom, v in zip(path, chain, strict=True)][1:-1]
        needs += [f"not (= {a} {b})" for i, a in enumerate(chain) for b in chain[:i]]
        adds, deletes = map(spelled, rewired(chain))
        actions.append(action(f"react{n}", f"{' '.join(chain)} - atom", needs, adds, deletes))
        made, broken = rewired(path)
        bonds = bonds.difference(broken).union(made)
    init = spelled(sorted(first)) + [f"{element} {atom}" for atom, element in kind.items()]
    predicates = ["bond ?a ?b", *(f"{element} ?a" for element in elements)]
    return texts(predicates, actions, {"atom": own}, init, spelled(sorted(bonds - first)))


def tricky():
    """Small, but with what random problems lack. `safe` is static, and `sound` is not."""
    domain = f"""(define (domain d) (:requirements :adl :derived-predicates :action-costs)
      (:predicates (on ?a ?b) (fixed ?a) (safe ?a) (sound ?a) (seen ?a))
      (:functions (total-cost) (price ?a))
      (:derived (safe ?a) (forall (?b) (imply (on ?a ?b) (safe ?b))))
      (:derived (sound ?a) (and (fixed ?a) (forall (?b) (imply (on ?a ?b) (sound ?b)))))
      (:action fix :parameters (?a)
        :precondition (and (safe ?a) (or (seen ?a) (exists (?a) (and (seen ?a) (not (fixed ?a))))))
        :effect (and (fixed ?a) (increase (total-cost) (price ?a))))
      (:action look :parameters (?a) :precondition (forall (?b) (exists (?a) (not (on ?a ?b))))
        :effect (and (seen ?a) (forall (?b) (when (on ?a ?b) (not (seen ?b))))
                     (increase (total-cost) {10**39}))))"""
    return (
        domain,
        """(define (problem p) (:domain d) (:objects a b c d)
      (:init (on a b) (on b c) (on a c) (on d d) (= (price a) 1) (= (price b) 2) (= (price c) 0.5))
      (:goal (sound a)) (:metric minimize (total-cost)))""",
    )
