/* From the words of a command line to a Call, and the help that describes them. */
#pragma once

#include <stdio.h>

#include "cli.h"

struct FlagUse {
    const Flag *flag;
    const char *value;
};

/* Fills the call's arguments and uses, for which there must be room for `count` each. */
bool flags_parse(Call *call, char **words, size_t count);
/* JSON of the flags that have an option key: the command's own, or those of the context. Release
 * with free(); NULL if memory ran out. */
char *flags_options(const Call *call, bool of_context);
/* The card that --patch stands for; likewise. */
char *flags_patch_card(const Call *call);
/* JSON of the arguments, the flags in their order, and the two sets of options. */
void flags_print_call(FILE *stream, const Call *call);
void flags_print_help(FILE *stream, const Command *command);

/* How alike two words are, for suggestions: higher is nearer. */
int likeness(const char *a, const char *b);
