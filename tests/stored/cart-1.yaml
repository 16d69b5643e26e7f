format: and-or-cell
version: 1
graphs:
  cart:
    root: two_wheels
    nodes: [two_wheels, one_wheel, frame]
    arcs:
      - {parent: one_wheel, children: [frame], actions: [{name: fit, args: [$wheel], by: human, cost: 2}]}
      - {parent: two_wheels, children: [one_wheel], actions: [{name: mount, args: [$wheel], by: {robot: 1, human: 5}}]}
parts: 2
exclusive: [wheel]
objects:
  near: {type: wheel, properties: {reachable_by: [robot, human]}}
  far: {type: wheel, properties: {reachable_by: [human]}}
  nearer: {type: wheel, properties: {reachable_by: [robot, human]}}
  farther: {type: wheel, properties: {reachable_by: [human]}}
  nearest: {type: wheel, properties: {reachable_by: [robot, human]}}
