"""Alarm numbers in words. The numbers are those of V4 firmware; one that is not listed passes through."""

from __future__ import annotations

from dataclasses import dataclass

NO_IK_SOLUTION = 17
POINTS_COINCIDE = 19
JOINT_LIMIT = 64
EMERGENCY_BUTTON = 116
COLLISION = 117
SOFTWARE_EMERGENCY_STOP = 132
PATH_FILE_MISSING = 4096
EMERGENCY_STOPS = frozenset({EMERGENCY_BUTTON, SOFTWARE_EMERGENCY_STOP, 133})


def _per_joint(first: int, text: str, step: int = 1) -> dict[int, str]:
    return {first + step * index: f"joint {index + 1} {text}" for index in range(6)}


def _all(text: str, *numbers: int) -> dict[int, str]:
    return dict.fromkeys(numbers, text)


_CONTROLLER = {
    16: "the path comes too near the shoulder singularity",
    NO_IK_SOLUTION: "no joint angles reach the target",
    18: "the target lies outside the joints' range",
    POINTS_COINCIDE: "the points of the move coincide or do not define an arc",
    26: "the path comes too near the wrist singularity",
    27: "the path comes too near the elbow singularity",
    29: "the move has an invalid speed",
    30: "calibrated inverse kinematics found no solution",
    **_per_joint(48, "moved too fast"),
    **_per_joint(54, "fell too far behind its command"),
    **_per_joint(JOINT_LIMIT, "reached its upper limit", 2),
    **_per_joint(JOINT_LIMIT + 1, "reached its lower limit", 2),
    **_all("the wrist would hit the arm itself", 76, 77),
    **_all("homing calibration did not succeed", 114, 1441),
    115: "the arm could not be enabled",
    EMERGENCY_BUTTON: "the emergency stop button was pressed",
    COLLISION: "a collision was detected",
    SOFTWARE_EMERGENCY_STOP: "an emergency stop was commanded by software",
    133: "the external emergency stop input was triggered",
    134: "the arm drifts when it should hold still",
    146: "a jog step would leave the workspace",
    **_all("the recorded path cannot be replayed as asked", 147, 148, 1439, 4099),
    **_all("the move cannot be paused", 160, 4100),
    224: "the arm is near the edge of a safety zone",
    **_all("the controller could not read one of its configuration files", *range(1280, 1347), 1359),
    1360: "the arm could not be disabled",
    **_all("a brake did not respond", 1361, 1362),
    1363: "the arm could not be powered on",
    **_all("load identification did not succeed", 1364, 1365, 1427),
    **_all("drag mode could not be switched", 1366, 1367, 1381),
    **_all("a setting could not be applied", *range(1368, 1377), 1380, 1382, 1383, *range(1386, 1390)),
    **_all("a setting could not be applied", 1421, 1433, 1434, 1442, 1443, 1444),
    **_all("an output could not be set", 1377, 1378, 1379),
    1385: "the arm could not be powered off",
    **_all("a move could not be carried out", 1390, 1391, *range(1394, 1401), 1420),
    **_all("a kinematics calculation did not succeed", 1392, 1393, *range(1401, 1405), 1432),
    **_all("the motion planner does not respond", 1406, 1407),
    **_per_joint(1408, "is offline"),
    **_all("an IO or power board is offline", *range(1414, 1418), 1544, 2076, 2096),
    1418: "there is no project of that name",
    1419: "the arm has lost power",
    **_all("the project is in an unexpected state", *range(1422, 1427)),
    1428: "the measured load differs from the one that was set",
    1429: "the arm took too long to stop",
    1430: "power was cut after an emergency stop",
    **_all("a network address is malformed", 1435, 1436, 1437),
    1438: "this controller has no PROFINET",
    **_all("the controller is overheating", 1440, 1457, 2136),
    **_per_joint(1445, "lost step with the fieldbus"),
    **_per_joint(1451, "is overheating"),
    1458: "the user frame is not in use on this controller",
    1459: "the tool frame is not in use on this controller",
    **_all("the cabinet's power circuit reports a fault", 1538, 1540, 1541, 1543, 1548, 1549, 2075, 2078),
    **_all("the power board reports a fault", *range(1792, 1830), 2091, 2092, 2093, 2114, 2128, 2129, 2130),
    **_all("the power board reports a fault", 2133, 2134, 2139, 2140),
    2050: "a protective stop took too long",
    **_per_joint(2051, "passed its safety position limit (inner encoder)"),
    **_per_joint(2057, "passed its safety speed limit (inner encoder)"),
    **_per_joint(2063, "passed its safety torque limit"),
    2069: "the TCP passed its safety position limit",
    2070: "the TCP passed its safety speed limit",
    2071: "the two safety controllers run different versions",
    2072: "the TCP passed its safety force limit",
    **_all("a safety wall was violated", 2073, 2074),
    **_per_joint(2080, "has encoders that disagree"),
    **_all("the safety limits failed their check", 2087, 2088),
    **_all("an IO circuit failed its check", 2089, 2090, 2112, 2137, 2138),
    **_all("the encoders of a joint disagree", 2097, 2098),
    **_per_joint(2099, "passed its safety position limit (outer encoder)"),
    **_per_joint(2105, "passed its safety speed limit (outer encoder)"),
    **_all("an output draws too much current", 2113, 2135, *range(2145, 2150), 2160, 2161, 2162),
    2132: "the emergency stop wiring failed its check",
    PATH_FILE_MISSING: "there is no recorded path of that name",
    **_all("the recorded path's file is invalid", 4097, 4098),
    4192: "a Dobot+ plug-in reports an error",
}

_SERVO = {
    **_all("draws too much current", 8752, 8992),
    **_all("is overloaded", 9040, 29056),
    **_all("has a fault in a motor or supply phase", 12592, 13184),
    12816: "has too high a supply voltage",
    12832: "has too low a supply voltage",
    17168: "is overheating",
    17169: "has no working temperature sensor",
    21122: "has a fault in its safe-torque-off wiring",
    **_all("has an internal fault", 9088, 21008, 21120, 21121, 21569, 29576, 65282, 65344),
    **_all("is wrongly configured", 12928, 25378, 25379, 25382, 25383),
    **_all("has stalled", 28961, 33922),
    **_all("has an encoder fault", 29568, 29569, *range(29571, 29576)),
    29570: "has a weak encoder battery",
    29577: "has a fault in its brake supply",
    **_all("is too far from its commanded position", 29584, 34321, 34323),
    **_all("has an EtherCAT fault", *range(30080, 30085)),
    **_all("is not at its commanded speed", 33920, 33921),
    34322: "is outside its position range",
}


@dataclass(frozen=True)
class Alarm:
    """An active alarm. `joint` is 1 to 6 for a servo drive's alarm, and 0 for the controller's."""

    id: int
    joint: int
    description: str

    def __str__(self) -> str:
        return f"{self.description} (alarm {self.id})"


def describe_alarm(number: int, joint: int = 0) -> Alarm:
    drive = f"the drive of joint {joint}" if joint else "a joint's drive"
    if not joint and number in _CONTROLLER:
        return Alarm(number, joint, _CONTROLLER[number])
    # V4.6 reports one flat list; the two ranges of numbers do not overlap.
    if number in _SERVO:
        return Alarm(number, joint, f"{drive} {_SERVO[number]}")
    source = drive if joint else "the controller"
    return Alarm(number, joint, f"{source} reports an alarm that DobotStudio Pro can explain")
