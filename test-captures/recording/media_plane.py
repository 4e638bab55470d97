"""One incoming call on the control channel that the scenarios' SDP names. SIPp speaks no MCPC."""
import socket
import time

from encoder import mcpc

CLIENT, SERVER = ("127.0.0.2", 20002), ("127.0.0.4", 10002)
CALL = "sip:call-1@mcptt.example"
CONNECT = mcpc.message(mcpc.CONNECT, 1, ack_required=True, session_type=mcpc.PREARRANGED, session_identity=CALL,
                       group_identity="sip:fire-north@mcptt.example", inviting_user="sip:bob@mcptt.example")
DISCONNECT = mcpc.message(mcpc.DISCONNECT, 1, ack_required=True, session_type=mcpc.PREARRANGED, session_identity=CALL)


def main() -> None:
    with socket.socket(type=socket.SOCK_DGRAM) as client, socket.socket(type=socket.SOCK_DGRAM) as server:
        client.bind(CLIENT)
        server.bind(SERVER)
        for message in (CONNECT, DISCONNECT):
            time.sleep(0.5)
            server.sendto(message, CLIENT)
            client.recv(2048)
            client.sendto(mcpc.message(mcpc.ACKNOWLEDGE, 2, reason_code=mcpc.ACCEPTED), SERVER)
            server.recv(2048)


if __name__ == "__main__":
    main()
