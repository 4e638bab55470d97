"""What record-proxy.sh runs: the proxy, the two SIPp scenarios and the media plane."""
