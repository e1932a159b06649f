# Metres, radians and seconds. docs/models.md describes the fields.
source: "JAKARobotics/jaka_ros2 src/jaka_description/urdf/jaka_c7.urdf (commit c83b594)"
evidence: unchecked
joints:
  - {xyz: [0.0, -0.00022535, 0.12015], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [0.0, 0.0, 0.0], rpy: [1.5708, 0.0, 0.0]}
  - {xyz: [0.36, 0.0, 0.0], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [0.3035, 0.0, -0.11501], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [0.0, -0.1135, 0.0], rpy: [1.5708, 0.0, 0.0]}
  - {xyz: [0.0, 0.107, 0.0], rpy: [-1.5708, 0.0, 0.0]}
limits:
  lower: [-6.28, -1.48, -3.05, -1.48, -6.28, -6.28]
  upper: [6.28, 4.62, 3.05, 4.62, 6.28, 6.28]
  velocity: [3.14, 3.14, 3.14, 3.14, 3.14, 3.14]
  acceleration: [8.0, 8.0, 8.0, 10.0, 10.0, 10.0]
  jerk: [100.0, 100.0, 100.0, 100.0, 100.0, 100.0]
assumed: [acceleration, jerk]
home_degrees: [0, 90, -90, 90, 90, 0]
