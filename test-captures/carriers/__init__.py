"""The ways in which a capture may hold a call: file forms, links, tunnels, fragments and streams.

Written from the RFCs and IEEE and 3GPP layouts. It shares nothing with the C code that it tests.
"""
