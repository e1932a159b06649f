"""A fuzz target for every parser of the project. docs/contributing/fuzzing.md describes the method."""

from support.fuzz import dobot, duco, elite, files, jaka, mech_mind, vendor_commands

TARGETS = {
    target.name: target
    for module in (dobot, jaka, elite, duco, mech_mind, vendor_commands, files)
    for target in module.TARGETS
}
