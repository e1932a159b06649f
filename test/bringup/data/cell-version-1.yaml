# Uses every key of format version 1.
version: 1
frame: table
arms:
  - name: left
    vendor: dobot
    model: cr5
    host: 192.0.2.10
    pose: {xyz: [0, 0.8, 0.1], rpy_degrees: [0, 0, 90]}
    parameters:
      max_speed: 0.25
      velocity_limits: [1, 1, 1, 2, 2, 2]
      gripper:
        type: digital
        output: DO1
        input: DI1
    simulator:
      lag: 0.05
  - name: right
    vendor: dobot
    model: cr10
    host: right.example.org
    namespace: /line/right
    prefix: ""
    pose: {parent: rail, rpy: [3.14, 0, 0]}
    parameters:
      read_only: true
      ports.dashboard: 39999
cameras:
  - name: eye
    vendor: mech_mind
    host: 192.0.2.20
    port: 50001
    arm: left
    pose: {parent: left_tool0, xyz: [0.05, 0, 0.1]}
