# The message of a notify step in a vision project.

std_msgs/Header header  # When it arrived.
int32 message
