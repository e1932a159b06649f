"""Settles a vendor's assumptions on a real arm, with small slow moves that the operator allows one by one."""
