// hotdiff's preloads go into NODE_OPTIONS where they can run, and out of it where they cannot.
// `words` are Node's arguments.
#pragma once
#include "base.h"

// A script that sets NODE_OPTIONS would drop the preloads with it.
void restore_preloads(void);
// The process's children get them back, from HOTDIFF_NODE_OPTIONS.
void remove_preloads(void);
// Node takes NODE_OPTIONS from an --env-file only if the variable is unset, which it is not with the preloads in it.
void adopt_env_files(char **words);
// The same goes for the `nodeOptions` of a config file. With one, the preloads move into the arguments, which this returns.
char **make_way_for_config(char **words, int *count);
// Under the permission model Node may not read a preload, and dies of trying.
bool has_permission_model(char **words);
