# Run as a script: writes the files INPUTS, joined, to OUTPUT as the NUL-terminated C array NAME.
foreach(input IN LISTS INPUTS)
    file(READ "${input}" part HEX)
    string(APPEND octets "${part}")
endforeach()
string(REGEX REPLACE "(..)" "0x\\1," octets "${octets}")
file(WRITE "${OUTPUT}" "extern const unsigned char ${NAME}[];\nconst unsigned char ${NAME}[] = {${octets}0};\n")
