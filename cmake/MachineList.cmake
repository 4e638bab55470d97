# Run as a script: writes to OUTPUT a C header that lists each `NAME_machine` defined in SOURCES.
foreach(source IN LISTS SOURCES)
    file(READ "${source}" text)
    string(REGEX MATCHALL "\nconst struct machine_type [a-z0-9_]+_machine =" definitions "${text}")
    foreach(definition IN LISTS definitions)
        string(REGEX REPLACE ".* ([a-z0-9_]+)_machine =" "\\1" name "${definition}")
        string(APPEND declarations "extern const struct machine_type ${name}_machine;\n")
        string(APPEND entries "    {\"${name}\", &${name}_machine},\n")
    endforeach()
endforeach()
file(WRITE "${OUTPUT}" "#pragma once
#include \"machines/machine.h\"
${declarations}
static const struct {
    const char *name;
    const struct machine_type *type;
} machine_list[] = {
${entries}};
")
