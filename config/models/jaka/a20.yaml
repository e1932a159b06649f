# Metres, radians and seconds. docs/models.md describes the fields.
source: "JAKARobotics/jaka_ros2 src/jaka_description/urdf/jaka_a20.urdf (commit c83b594)"
evidence: suspect
notes: >-
  The source looks like a faulty export: joint 1 turns the opposite way and other axes lean by up to 3.8
  degrees. Do not use it before comparing its pose with a real arm's.
joints:
  - {xyz: [0.0044104, -0.00027834, 0.1965], rpy: [0.0, 0.0, 0.0], axis: [0.0, 0.0, -1.0]}
  - {xyz: [0.0, 0.0, 0.0], rpy: [1.5708, 0.0, 0.0], axis: [-0.045307, 0.0, 0.99897]}
  - {xyz: [0.89688, 0.043276, 0.0], rpy: [0.0, 0.0, 0.0], axis: [-0.045307, 0.0, 0.99897]}
  - {xyz: [0.74837, -0.055302, -0.11393], rpy: [0.0, 0.0, 0.0], axis: [-0.045307, 0.0, 0.99897]}
  - {xyz: [0.0015718, -0.13849, 0.000071288], rpy: [1.5708, 0.0, 0.0], axis: [0.011349, 0.00051471, 0.99994]}
  - {xyz: [0.0081481, 0.12022, 0.00014266], rpy: [-1.5708, 0.0, 0.0], axis: [0.065828, 0.0012607, 0.99783]}
limits:
  # ±360, -85 to 265, ±175, -85 to 265, ±360, ±360 degrees
  lower: [-6.283185307179586, -1.4835298641951802, -3.0543261909900767, -1.4835298641951802, -6.283185307179586, -6.283185307179586]
  upper: [6.283185307179586, 4.625122517784973, 3.0543261909900767, 4.625122517784973, 6.283185307179586, 6.283185307179586]
  velocity: [2.09, 2.09, 2.09, 3.84, 3.84, 3.84]
  acceleration: [3.0, 3.0, 4.0, 6.0, 6.0, 6.0]
  jerk: [30.0, 30.0, 40.0, 60.0, 60.0, 60.0]
assumed: [acceleration, jerk]
home_degrees: [0, 90, -90, 90, 90, 0]
