# Run as a script: writes the file INPUT to OUTPUT as the NUL-terminated C array NAME.
file(READ "${INPUT}" octets HEX)
string(REGEX REPLACE "(..)" "0x\\1," octets "${octets}")
file(WRITE "${OUTPUT}" "extern const unsigned char ${NAME}[];\nconst unsigned char ${NAME}[] = {${octets}0};\n")
