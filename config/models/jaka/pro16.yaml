# Metres, radians and seconds. docs/models.md describes the fields.
source: "JAKARobotics/jaka_ros2 src/jaka_description/urdf/jaka_pro16.urdf (commit c83b594)"
evidence: unchecked
joints:
  - {xyz: [0.0, 0.0, 0.1965], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [0.0, 0.0, 0.0], rpy: [1.5708, 0.0, 0.0]}
  - {xyz: [0.819, 0.0, 0.0], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [0.687, 0.0, -0.15801], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [0.0, -0.14415, 0.0], rpy: [1.5708, 0.0, 0.0]}
  - {xyz: [0.0, 0.12665, 0.0], rpy: [-1.5708, 0.0, 0.0]}
limits:
  lower: [-6.28, -1.48, -3.05, -1.48, -6.28, -6.28]
  upper: [6.28, 4.62, 3.05, 4.62, 6.28, 6.28]
  velocity: [2.09, 2.09, 2.09, 3.14, 3.14, 3.14]
  acceleration: [3.0, 3.0, 4.0, 6.0, 6.0, 6.0]
  jerk: [30.0, 30.0, 40.0, 60.0, 60.0, 60.0]
assumed: [acceleration, jerk]
home_degrees: [0, 90, -90, 90, 90, 0]
