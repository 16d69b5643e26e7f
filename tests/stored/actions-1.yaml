format: and-or-actions
version: 1
actions: [peel]
people:
  P1:
    - RH_P1 knife peel onion
    - RH_P1 bowl handover LH_P2 bowl
  P2:
    - RH_P1 bowl handover LH_P2 bowl
