/* Makes the tool name on standard error each row that a machine reaches, for test_rows.py. */
#include "machine_list.h"

#include <stdio.h>

void machine_row_reached(const struct machine_type *type, const struct machine_row *row)
{
    for (size_t i = 0; i < G_N_ELEMENTS(machine_list); i++)
        if (machine_list[i].type == type)
            fprintf(stderr, "reached %s %td\n", machine_list[i].name, row - type->rows);
}
