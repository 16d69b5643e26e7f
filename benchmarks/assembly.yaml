# andor compare benchmarks/assembly.yaml --jobs 2 -o build/assembly
format: and-or-experiment
version: 1
models:
  - ../../shared/data/genova
  - {family: table, sizes: [1, 2, 3, 5, 10, 20, 50, 100, 200]}
  - {family: nested-table, sizes: [1, 2, 3, 5, 10, 20, 50, 100, 200]}
planners: [native, pyperplan, fast-downward-opt, symk-opt, aries-opt]
timeout: 10
memory: 4000
