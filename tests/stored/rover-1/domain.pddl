(define (domain rover)
  (:requirements :typing :fluents :durative-actions :duration-inequalities :continuous-effects
    :timed-initial-literals)
  (:types rover site)
  (:predicates (at ?r - rover ?s - site) (sunny ?s - site) (sampled ?s - site))
  (:functions (charge ?r - rover) (distance ?from ?to - site) (speed))
  (:durative-action drive
    :parameters (?r - rover ?from ?to - site)
    :duration (= ?duration (/ (distance ?from ?to) (speed)))
    :condition (and (at start (at ?r ?from)) (over all (>= (charge ?r) 0)))
    :effect (and (at start (not (at ?r ?from))) (at end (at ?r ?to))
      (decrease (charge ?r) (* #t 1.5))))
  (:durative-action bask
    :parameters (?r - rover ?s - site)
    :duration (and (>= ?duration 1) (<= ?duration 10))
    :condition (and (over all (at ?r ?s)) (over all (sunny ?s)))
    :effect (at end (increase (charge ?r) (* 2 ?duration))))
  (:action sample
    :parameters (?r - rover ?s - site)
    :precondition (and (at ?r ?s) (>= (charge ?r) 0.5))
    :effect (and (sampled ?s) (decrease (charge ?r) 0.5))))
