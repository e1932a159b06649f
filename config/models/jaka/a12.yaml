# Metres, radians and seconds. docs/models.md describes the fields.
source: "JAKARobotics/jaka_ros2 src/jaka_description/urdf/jaka_a12.urdf (commit c83b594)"
evidence: unchecked
notes: >-
  The wrist layout differs from the other models'. The source has no real joint ranges.
joints:
  - {xyz: [0.000093823, 0.0, 0.14265], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [0.0, 0.0, 0.0], rpy: [1.5708, 0.0, 0.0]}
  - {xyz: [0.77, 0.0, 0.0375], rpy: [0.0, 0.0, 1.5708]}
  - {xyz: [0.0, -0.5515, 0.0], rpy: [-1.5708, 0.0, -3.1416]}
  - {xyz: [0.0, -0.115, 0.0], rpy: [-1.5708, -1.5708, 3.1416]}
  - {xyz: [0.0, -0.1035, 0.0], rpy: [1.5708, 0.0, 0.0]}
limits:
  # ±360, -85 to 265, ±160, ±180, ±180, ±360 degrees
  lower: [-6.283185307179586, -1.4835298641951802, -2.792526803190927, -3.141592653589793, -3.141592653589793, -6.283185307179586]
  upper: [6.283185307179586, 4.625122517784973, 2.792526803190927, 3.141592653589793, 3.141592653589793, 6.283185307179586]
  velocity: [2.62, 2.62, 3.67, 3.67, 3.67, 3.67]
  acceleration: [5.0, 5.0, 6.0, 8.0, 8.0, 8.0]
  jerk: [60.0, 60.0, 60.0, 80.0, 80.0, 80.0]
assumed: [position, acceleration, jerk]
home_degrees: [0, 90, -90, 0, 0, 0]
