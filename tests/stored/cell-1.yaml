format: and-or-cell
name: branched_inspection_1
sharing: consume
graphs:
  inspect:
    root: sorted
    nodes:
      sorted: 0
      grasped: 0
      new_part: 0
      shown: 0
      sound: 0
      faulty: 0
      unclear: 0
      in_left_hand: 0
    arcs:
      - name: grasp
        parent: grasped
        children: [new_part]
        actions:
          - {name: grasp, args: [$part], by: right_arm, cost: 1, duration: [12, 14]}
      - name: show
        parent: shown
        children: [grasped]
        actions:
          - {name: move_to, args: [camera-pose], by: right_arm, cost: 1, duration: [14, 16]}
      - name: find_sound
        parent: sound
        children: [shown]
        actions:
          - {name: is_sound, args: [$part], by: right_arm, cost: 1, duration: 4}
      - name: find_faulty
        parent: faulty
        children: [shown]
        actions:
          - {name: is_faulty, args: [$part], by: right_arm, cost: 1, duration: 4}
      - name: find_unclear
        parent: unclear
        children: [shown]
        actions:
          - {name: is_unclear, args: [$part], by: right_arm, cost: 1, duration: 4}
      - name: reject
        parent: sorted
        children: [faulty]
        actions:
          - {name: move_to, args: [faulty_box-pose], by: right_arm, cost: 1, duration: [14, 16]}
          - {name: drop, args: [$part], by: right_arm, cost: 1, duration: 3}
      - name: change_hands
        parent: in_left_hand
        children: [sound]
        actions:
          - {name: pass_on, args: [$part], by: left_arm+right_arm, cost: 1, duration: [12, 14]}
      - name: accept
        parent: sorted
        children: [in_left_hand]
        actions:
          - {name: move_to, args: [sound_box-pose], by: left_arm, cost: 1, duration: [14, 16]}
          - {name: drop, args: [$part], by: left_arm, cost: 1, duration: 3}
      - name: ask_person
        parent: sorted
        children: [unclear]
        actions:
          - {name: present, args: [$part], by: right_arm, cost: 1, duration: [10, 12]}
          - {name: assess, args: [$part], by: human, cost: 1, duration: [12, 14]}
branches:
  teach:
    "on": [raise_left_arm]
    merge: next
    graph:
      root: depart_taught
      nodes:
        depart_taught: 0
        approach_taught: 0
        teaching: 0
        actuate_taught: 0
      arcs:
        - name: teach_approach
          parent: approach_taught
          children: [teaching]
          actions:
            - {name: cuff, by: human, cost: 1, duration: [5, 6]}
            - {name: uncuff, by: human, cost: 1, duration: 1}
            - {name: register, args: [approach], by: right_arm, cost: 1, duration: 1}
        - name: teach_actuate
          parent: actuate_taught
          children: [approach_taught]
          actions:
            - {name: cuff, by: human, cost: 1, duration: [5, 6]}
            - {name: uncuff, by: human, cost: 1, duration: 1}
            - {name: register, args: [actuate], by: right_arm, cost: 1, duration: 1}
        - name: teach_depart
          parent: depart_taught
          children: [actuate_taught]
          actions:
            - {name: cuff, by: human, cost: 1, duration: [5, 6]}
            - {name: uncuff, by: human, cost: 1, duration: 1}
            - {name: register, args: [depart], by: right_arm, cost: 1, duration: 1}
  again:
    "on": [raise_right_arm, cuff, uncuff]
    merge: previous
objects:
  part1: {type: part, properties: {verdict: unclear}}
  camera: {type: place, properties: {pose: [0.6, 0, 0.5]}}
  faulty_box: {type: place, properties: {pose: [0.6, -0.5, 0.1]}}
  sound_box: {type: place, properties: {pose: [0.6, 0.5, 0.1]}}
requires:
  is_sound: {verdict: sound}
  is_faulty: {verdict: faulty}
  is_unclear: {verdict: unclear}
parts: [part1]
version: 1
