"""One interface to Dobot, JAKA, Elite CS and DUCO arms and Mech-Mind vision."""

import pkgutil

# Lets a source tree or a pip installation see the generated robot_drivers.msg, .srv and .action.
__path__ = pkgutil.extend_path(__path__, __name__)
