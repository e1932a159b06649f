# Metres, radians and seconds. docs/models.md describes the fields.
source: "saiyuhang123/elite_robot_ws src/Elite_Robots_CS_ROS2_Driver-main/eli_cs_robot_description/config/cs618f (commit cc4f3ce)"
evidence: unchecked
notes: >-
  From a third party's copy, with no second source.
joints:
  - {xyz: [0.0, 0.0, 0.193], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [0.0, 0.0, 0.0], rpy: [1.570796326795, 0.0, 0.0]}
  - {xyz: [-0.475, 0.0, 0.0], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [-0.361, 0.0, 0.1775], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [0.0, -0.118, 0.0], rpy: [1.570796326795, 0.0, 0.0]}
  - {xyz: [0.0, 0.1103, 0.0], rpy: [-1.570796326795, 0.0, 0.0]}
limits:
  # ±360, ±360, ±180, ±360, ±360, ±360 degrees
  lower: [-6.283185307179586, -6.283185307179586, -3.141592653589793, -6.283185307179586, -6.283185307179586, -6.283185307179586]
  upper: [6.283185307179586, 6.283185307179586, 3.141592653589793, 6.283185307179586, 6.283185307179586, 6.283185307179586]
  velocity: [2.094395102393, 2.094395102393, 3.14159265359, 3.14159265359, 3.14159265359, 3.14159265359]
  acceleration: [5.0, 5.0, 6.0, 8.0, 8.0, 8.0]
  jerk: [60.0, 60.0, 60.0, 80.0, 80.0, 80.0]
assumed: [acceleration, jerk]
home_degrees: [0, -90, -90, -90, 90, 0]
