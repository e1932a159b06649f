# Metres, radians and seconds. docs/models.md describes the fields.
source: "JAKARobotics/jaka_ros2 src/jaka_description/urdf/jaka_zu5.urdf (commit c83b594)"
evidence: checked
notes: >-
  Three poses from a real Zu 5s agree within 0.42 mm.
joints:
  - {xyz: [0.0, 0.0, 0.12015], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [0.0, 0.0, 0.0], rpy: [1.5708, 0.0, 0.0]}
  - {xyz: [0.43, 0.0, 0.0], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [0.3685, -0.00001185, -0.114], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [0.0, -0.1135, 0.0], rpy: [1.5708, 0.0, 0.0]}
  - {xyz: [0.0, 0.107, 0.0], rpy: [-1.5708, 0.0, 0.0]}
limits:
  # ±360, -85 to 265, ±175, -85 to 265, ±360, ±360 degrees
  lower: [-6.283185307179586, -1.4835298641951802, -3.0543261909900767, -1.4835298641951802, -6.283185307179586, -6.283185307179586]
  upper: [6.283185307179586, 4.625122517784973, 3.0543261909900767, 4.625122517784973, 6.283185307179586, 6.283185307179586]
  velocity: [3.14, 3.14, 3.14, 3.14, 3.14, 3.14]
  acceleration: [8.0, 8.0, 8.0, 10.0, 10.0, 10.0]
  jerk: [100.0, 100.0, 100.0, 100.0, 100.0, 100.0]
assumed: [acceleration, jerk]
home_degrees: [0, 90, -90, 90, 90, 0]
