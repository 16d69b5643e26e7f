format: and-or-experiment
version: 1
models:
  - graphs/
  - {family: set-cover, sizes: [10, 20], seeds: [0, 1, 2]}
planners:
  - native
  - {name: symk by action, planner: symk, detail: action}
  - name: mine
    command: ./plan {domain} {problem} --out {plan} --seed {seed}
    input: hddl
    optimal: true
    unsolvable: [11]
timeout: 60
memory: 4000
repeats: 3
optimal: false
