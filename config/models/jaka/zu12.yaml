# Metres, radians and seconds. docs/models.md describes the fields.
source: "JAKARobotics/jaka_ros2 src/jaka_description/urdf/jaka_zu12.urdf (commit c83b594)"
evidence: unchecked
notes: >-
  Joint 1 includes the 40 mm that the vendor's URDF keeps in its world joint.
joints:
  - {xyz: [0.0, 0.0, 0.14265], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [0.0, 0.0, 0.0], rpy: [1.5708, 0.0, 0.0]}
  - {xyz: [0.595, 0.0, 0.0], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [0.5715, 0.0, -0.1315], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [0.0, -0.115, 0.0], rpy: [1.5708, 0.0, 0.0]}
  - {xyz: [0.0, 0.1035, 0.0], rpy: [-1.5708, 0.0, 0.0]}
limits:
  # ±360, -85 to 265, ±175, -85 to 265, ±360, ±360 degrees
  lower: [-6.283185307179586, -1.4835298641951802, -3.0543261909900767, -1.4835298641951802, -6.283185307179586, -6.283185307179586]
  upper: [6.283185307179586, 4.625122517784973, 3.0543261909900767, 4.625122517784973, 6.283185307179586, 6.283185307179586]
  velocity: [2.09, 2.09, 2.09, 3.14, 3.14, 3.14]
  acceleration: [5.0, 5.0, 6.0, 8.0, 8.0, 8.0]
  jerk: [60.0, 60.0, 60.0, 80.0, 80.0, 80.0]
assumed: [acceleration, jerk]
home_degrees: [0, 90, -90, 90, 90, 0]
