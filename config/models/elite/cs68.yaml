# Metres, radians and seconds. docs/models.md describes the fields.
source: "saiyuhang123/elite_robot_ws src/Elite_Robots_CS_ROS2_Driver-main/eli_cs_robot_description/config/cs68 (commit cc4f3ce)"
evidence: unchecked
notes: >-
  From a third party's copy. Another source has a last link 3 mm shorter, and 150 degrees/s on joints 1 to
  3.
joints:
  - {xyz: [0.0, 0.0, 0.1625], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [0.0, 0.0, 0.0], rpy: [1.570796326795, 0.0, 0.0]}
  - {xyz: [-0.352, 0.0, 0.0], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [-0.3715, 0.0, 0.1345], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [0.0, -0.0965, 0.0], rpy: [1.570796326795, 0.0, 0.0]}
  - {xyz: [0.0, 0.095, 0.0], rpy: [-1.570796326795, 0.0, 0.0]}
limits:
  # ±360, ±360, ±180, ±360, ±360, ±360 degrees
  lower: [-6.283185307179586, -6.283185307179586, -3.141592653589793, -6.283185307179586, -6.283185307179586, -6.283185307179586]
  upper: [6.283185307179586, 6.283185307179586, 3.141592653589793, 6.283185307179586, 6.283185307179586, 6.283185307179586]
  velocity: [2.61, 2.61, 2.61, 4.014257279587, 4.014257279587, 4.014257279587]
  acceleration: [8.0, 8.0, 8.0, 10.0, 10.0, 10.0]
  jerk: [100.0, 100.0, 100.0, 100.0, 100.0, 100.0]
assumed: [velocity, acceleration, jerk]
home_degrees: [0, -90, -90, -90, 90, 0]
