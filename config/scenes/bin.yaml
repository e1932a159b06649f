# What a simulated Mech-Mind system sees. Poses are the parts' own, with Z out of the gripped face.
# Try it:  robot-drivers sim mech_mind --scene config/scenes/bin.yaml --robot dobot/cr5
version: 1
projects:
  1:
    delay: 0.2
    parts:
      - {xyz: [0.45, -0.05, 0.2], rpy_degrees: [0, 0, -90], label: 1}
      - {xyz: [0.5, 0.05, 0.22], rpy_degrees: [20, 0, -70], label: 2, custom_data: [0.93]}
    recipes:
      2: []                   # finds nothing
  2:
    error: 1023               # the camera is not connected
viz:
  path:
    - {xyz: [0.45, -0.05, 0.3], rpy_degrees: [180, 0, -90], speed_percent: 50}
    - {xyz: [0.45, -0.05, 0.2], rpy_degrees: [180, 0, -90], speed_percent: 10, linear: true, pick: true}
    - {xyz: [0.45, -0.05, 0.3], rpy_degrees: [180, 0, -90], speed_percent: 10, linear: true}
  outputs: [1, 2]
  notice: 1000
  branches: {1: 2}
  step_parameters: {1: 10}
