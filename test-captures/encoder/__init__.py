"""Builds MCPTT traffic from the specifications. It shares nothing with the core, so each checks the other.

Wire formats:  control (APP framing), mcpc, mcpt, monp, rtp, sip, bodies
Scripting:     flow (a clock and a list of datagrams), on_network, ordinary, whole_call, off_network
Rewriting:     paths (proxy, media relay, NAT64), detours (challenge, failover, fork)
Files:         capture
"""
