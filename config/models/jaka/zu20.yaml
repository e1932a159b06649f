# Metres, radians and seconds. docs/models.md describes the fields.
source: "JAKARobotics/jaka_ros2 src/jaka_description/urdf/jaka_zu20.urdf (commit c83b594)"
evidence: unchecked
notes: >-
  The source puts joint 1 4.4 mm beside the base origin, so positions may be off by that much.
joints:
  - {xyz: [0.0044104, -0.00027834, 0.1965], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [0.0, 0.0, 0.0], rpy: [1.5708, 0.0, 0.0]}
  - {xyz: [0.897, 0.0, 0.0], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [0.7445, 0.0, -0.18835], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [0.0, -0.1385, 0.0], rpy: [1.5708, 0.0, 0.0]}
  - {xyz: [-0.00025841, 0.1205, 0.00025841], rpy: [-1.5708, 0.0, 0.0]}
limits:
  # ±360, -85 to 265, ±175, -85 to 265, ±360, ±360 degrees
  lower: [-6.283185307179586, -1.4835298641951802, -3.0543261909900767, -1.4835298641951802, -6.283185307179586, -6.283185307179586]
  upper: [6.283185307179586, 4.625122517784973, 3.0543261909900767, 4.625122517784973, 6.283185307179586, 6.283185307179586]
  velocity: [2.09, 2.09, 2.09, 3.84, 3.84, 3.84]
  acceleration: [3.0, 3.0, 4.0, 6.0, 6.0, 6.0]
  jerk: [30.0, 30.0, 40.0, 60.0, 60.0, 60.0]
assumed: [acceleration, jerk]
home_degrees: [0, 90, -90, 90, 90, 0]
