# The mode of an arm. While connected is false nothing else is known, and the other flags are false.

std_msgs/Header header
bool connected         # Fresh feedback is arriving.
bool powered           # The arm has power.
bool enabled           # The drives are on.
bool moving
bool paused            # A motion or program is held, and resume continues it.
bool emergency_stop
bool protective_stop   # Stopped by a collision or a safeguard.
bool in_error          # An alarm stands until clear_error.
bool freedrive         # The arm can be guided by hand.
bool ready             # A goal would be accepted.
float64 speed_scaling  # 0 to 1.
int32[] error_codes    # The vendor's codes of the standing alarms.
string message         # Why the arm is not ready, and what to do.
string owner           # The kind of motion that owns the arm, or empty.
uint32 stops           # Counts calls of stop, so that a program can notice one between two of its goals.
