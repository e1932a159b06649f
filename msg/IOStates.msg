# Every input and output of an arm, named as the vendor labels them: DI1, DO1, AI1, tool.DO1.

std_msgs/Header header   # When the values arrived from the controller.
string[] digital_names
bool[] digital_values    # One for each of digital_names.
string[] analog_names
float64[] analog_values  # One for each of analog_names, in the unit the pin is set to.
