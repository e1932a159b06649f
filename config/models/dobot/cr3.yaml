# Metres, radians and seconds. docs/models.md describes the fields.
source: "Dobot-Arm/DOBOT_6Axis_ROS2_V4@a1eabef dobot_rviz/urdf/cr3_robot.urdf"
evidence: unchecked
notes: >-
  These are the CR3A's lengths. The older CR3 has its shoulder 6.5 mm lower.
joints:
  - {xyz: [0.0, 0.0, 0.1348], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [0.0, 0.0, 0.0], rpy: [1.5708, 1.5708, 0.0]}
  - {xyz: [-0.274, 0.0, 0.0], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [-0.23, 0.0, 0.1283], rpy: [0.0, 0.0, -1.5708]}
  - {xyz: [0.0, -0.116, 0.0], rpy: [1.5708, 0.0, 0.0]}
  - {xyz: [0.0, 0.105, 0.0], rpy: [-1.5708, 0.0, 0.0]}
limits:
  # ±360, ±360, ±155, ±360, ±360, ±360 degrees
  lower: [-6.283185307179586, -6.283185307179586, -2.705260340591211, -6.283185307179586, -6.283185307179586, -6.283185307179586]
  upper: [6.283185307179586, 6.283185307179586, 2.705260340591211, 6.283185307179586, 6.283185307179586, 6.283185307179586]
  velocity: [3.14, 3.14, 3.14, 3.14, 3.14, 3.14]
  acceleration: [8.0, 8.0, 8.0, 10.0, 10.0, 10.0]
  jerk: [100.0, 100.0, 100.0, 100.0, 100.0, 100.0]
payload: 3.0
assumed: [velocity, acceleration, jerk]
home_degrees: [0, 0, -90, 0, 90, 0]
