# Run as a script: fills TEMPLATE with the commands, options and examples of `TOOL --help`, so that they agree.
execute_process(COMMAND "${TOOL}" --help OUTPUT_VARIABLE help COMMAND_ERROR_IS_FATAL ANY)
string(REPLACE "\\" "\\e" help "${help}")
string(REPLACE "-" "\\-" help "${help}")
if(NOT help MATCHES "\nCommands:(\n([^\n]+\n)+)")
    message(FATAL_ERROR "--help lists no commands")
endif()
string(REGEX REPLACE "\n  ([a-z]+) +" "\n.TP\n.B \\1\n" COMMANDS "${CMAKE_MATCH_1}")

string(REGEX MATCH "\nCommands:\n[^\n]+(\n[^\n]+)*\n(.*)\nExamples:(\n([^\n]+\n)+)" found "${help}")
set(OPTIONS "${CMAKE_MATCH_2}")
set(EXAMPLES "${CMAKE_MATCH_3}")
string(REGEX REPLACE "\n([A-Z][^\n]*):\n" ".SS \\1\n" OPTIONS "${OPTIONS}")
set(flags "(\\\\-[a-z], )?\\\\-\\\\-[a-z\\\\-]+")
string(REGEX REPLACE "\n +(${flags}) ([A-Z][^ ]*) +" "\n.TP\n\\\\fB\\1\\\\fR \\\\fI\\3\\\\fR\n" OPTIONS "${OPTIONS}")
string(REGEX REPLACE "\n +(${flags}) +" "\n.TP\n\\\\fB\\1\\\\fR\n" OPTIONS "${OPTIONS}")
# An example's remark starts in a fixed column, which a long command may touch.
string(REGEX REPLACE "(\\.pcap[a-z.]*|') +([a-z][a-z, ]*)\n" "\\1\\\\fR\n\\2\n" EXAMPLES "${EXAMPLES}")
string(REPLACE "\n  " "\n.TP\n\\fB" EXAMPLES "${EXAMPLES}")

foreach(part COMMANDS OPTIONS EXAMPLES)
    string(STRIP "${${part}}" ${part})
endforeach()
configure_file("${TEMPLATE}" "${OUTPUT}" @ONLY)
