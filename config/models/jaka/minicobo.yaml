# Metres, radians and seconds. docs/models.md describes the fields.
source: "JAKARobotics/jaka_ros2 src/jaka_description/urdf/jaka_minicobo.urdf (commit c83b594)"
evidence: checked
notes: >-
  Three poses from a real arm, possibly a Mini 2, agree within 1.7 mm.
joints:
  - {xyz: [0.0, 0.0, 0.187], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [0.0, -0.006, 0.0], rpy: [1.5708, -1.5708, 0.0]}
  - {xyz: [0.21, 0.0, 0.0], rpy: [0.0, 0.0, -1.5708]}
  - {xyz: [0.0, 0.2105, 0.0], rpy: [-1.5708, 0.0, 0.0]}
  - {xyz: [0.0, 0.0, 0.0], rpy: [1.5708, 0.0, 0.0]}
  - {xyz: [0.0, 0.1593, 0.0], rpy: [-1.5708, 0.0, 0.0]}
limits:
  lower: [-6.28, -2.09, -2.27, -6.28, -2.09, -6.28]
  upper: [6.28, 2.09, 2.27, 6.28, 2.09, 6.28]
  velocity: [1.57, 1.57, 1.57, 1.57, 1.57, 1.57]
  acceleration: [8.0, 8.0, 8.0, 10.0, 10.0, 10.0]
  jerk: [100.0, 100.0, 100.0, 100.0, 100.0, 100.0]
assumed: [velocity, acceleration, jerk]
home_degrees: [0, 0, -90, 0, -90, 0]
