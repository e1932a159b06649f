# Metres, radians and seconds. docs/models.md describes the fields.
source: "Elite-Robots/Elite_Robots_CS_ROS2_Driver eli_cs_robot_description/config/cs66 (commit ff2e849)"
evidence: checked
notes: >-
  The script manual's eight solutions for one pose agree within 0.0005 mm.
joints:
  - {xyz: [0.0, 0.0, 0.1625], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [0.0, 0.0, 0.0], rpy: [1.570796326795, 0.0, 0.0]}
  - {xyz: [-0.427, 0.0, 0.0], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [-0.3905, 0.0, 0.1475], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [0.0, -0.0965, 0.0], rpy: [1.570796326795, 0.0, 0.0]}
  - {xyz: [0.0, 0.092, 0.0], rpy: [-1.570796326795, 0.0, 0.0]}
limits:
  # ±360, ±360, ±180, ±360, ±360, ±360 degrees
  lower: [-6.283185307179586, -6.283185307179586, -3.141592653589793, -6.283185307179586, -6.283185307179586, -6.283185307179586]
  upper: [6.283185307179586, 6.283185307179586, 3.141592653589793, 6.283185307179586, 6.283185307179586, 6.283185307179586]
  velocity: [3.14159265359, 3.14159265359, 3.14159265359, 3.14159265359, 3.14159265359, 3.14159265359]
  acceleration: [8.0, 8.0, 8.0, 10.0, 10.0, 10.0]
  jerk: [100.0, 100.0, 100.0, 100.0, 100.0, 100.0]
assumed: [acceleration, jerk]
home_degrees: [0, -90, -90, -90, 90, 0]
