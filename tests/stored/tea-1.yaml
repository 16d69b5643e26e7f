format: and-or-graph
version: 1
name: tea
sharing: consume
root: tea
nodes:
  tea: 0
  bag: 1
  water: 0
  tap: 0
arcs:
  - {name: heat, parent: water, children: [tap], cost: 99, subgraph: boil}
  - name: brew
    parent: tea
    children: [water, bag]
    actions:
      - {name: pour, args: [cup], by: {robot: 2, left+right: 3}}
subgraphs:
  boil:
    root: hot
    nodes:
      hot: 0
      cold: 0
    arcs:
      - {name: kettle, parent: hot, children: [cold], cost: 1.5}
      - {name: pan, parent: hot, children: [cold], cost: 4}
