"""Dobot CR, Nova and Magician E6 arms, over the TCP/IP remote control interface of V4 controllers."""
