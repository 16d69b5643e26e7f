(define (stream shelf)
  (:rule :inputs (?o ?x) :domain (spot ?o ?x) :certified (real ?x))
  (:function (effort ?x) (real ?x))
  ; Where an item could go.
  (:stream place
    :inputs (?o)
    :domain (item ?o)
    :fluents (stored)
    :outputs (?x)
    :certified (and (spot ?o ?x)))
  (:stream check :inp (?x) :dom (real ?x) :cert (free ?x)))
