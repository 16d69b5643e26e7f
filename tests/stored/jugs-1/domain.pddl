(define (domain jugs)
  (:requirements :typing :numeric-fluents)
  (:types jug)
  (:functions (water ?j - jug) (room ?j - jug) (effort))
  (:action pour
    :parameters (?from ?to - jug)
    :precondition (and (>= (water ?from) 1.5) (<= (+ (water ?to) 1.5) (room ?to)))
    :effect (and (decrease (water ?from) 1.5) (increase (water ?to) 1.5) (increase (effort) 2))))
