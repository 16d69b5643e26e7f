format: and-or-cell
name: first_order_balls_2
sharing: consume
graphs:
  place_balls:
    root: "2_placed"
    nodes:
      "2_placed": 0
      "1_placed": 0
      "0_placed": 0
    arcs:
      - name: place1
        parent: "1_placed"
        children: ["0_placed"]
        actions:
          - {name: pick, args: [$ball], by: [left_arm, right_arm], cost: 0.5, duration: [4, 5]}
          - {name: place, args: [$ball, $box], by: [left_arm, right_arm], cost: 0.5, duration: [4, 5]}
      - name: place2
        parent: "2_placed"
        children: ["1_placed"]
        actions:
          - {name: pick, args: [$ball], by: [left_arm, right_arm], cost: 0.5, duration: [4, 5]}
          - {name: place, args: [$ball, $box], by: [left_arm, right_arm], cost: 0.5, duration: [4, 5]}
objects:
  ball1: ball
  box1: box
  ball2: ball
  box2: box
exclusive: [ball, box]
version: 1
