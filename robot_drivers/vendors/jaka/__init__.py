"""JAKA arms, through the JSON protocol on TCP ports 10001 and 10000."""
