format: and-or-scene
version: 1
name: washing
robots:
  arm: {model: panda, at: [0, 0, 0], yaw: 0.1}
  rover: {model: kuka, at: [-1.5, 0, 0], floor: [-2, -1, -1, 1], home: [0, 0, 0, -1, 0, 1, 0]}
bodies:
  table: {box: [1, 1.2, 0.04], at: [0.3, 0, -0.02], colour: [0.5, 0.5, 0.5]}
  cup: {cylinder: [0.03, 0.1], at: [0.5, -0.2, 0.05], movable: true, grasps: top, kind: cup}
regions:
  sink: {on: table, centre: [0.5, 0.25], size: [0.15, 0.15], yaw: 0.2}
processes:
  washed: {region: sink}
goal:
  - {body: cup, is: washed}
  - {body: $cup, in: sink}
handovers: false
skills: {fetch: pick}
