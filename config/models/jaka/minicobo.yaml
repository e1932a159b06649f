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
  # ±360, ±125, ±130, ±360, ±120, ±360 degrees
  lower: [-6.283185307179586, -2.181661564992912, -2.2689280275926285, -6.283185307179586, -2.0943951023931953, -6.283185307179586]
  upper: [6.283185307179586, 2.181661564992912, 2.2689280275926285, 6.283185307179586, 2.0943951023931953, 6.283185307179586]
  velocity: [1.57, 1.57, 1.57, 1.57, 1.57, 1.57]
  acceleration: [1.7453292519943295, 1.7453292519943295, 1.7453292519943295, 1.7453292519943295, 1.7453292519943295, 1.7453292519943295]
  jerk: [100.0, 100.0, 100.0, 100.0, 100.0, 100.0]
pins: {DI: 7, DO: 7}
assumed: [velocity, jerk]
home_degrees: [0, 0, -90, 0, -90, 0]
