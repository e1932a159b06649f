# An output to set.

string name    # As in io_states, such as DO1.
float64 value  # 0 or 1 for a digital pin; volts or amperes for an analog one.
