// hotdiff's preloads go into NODE_OPTIONS where they can run, and out of it where they cannot.
// `words` are Node's arguments.
#pragma once
#include "base.h"

// Puts the preloads back after a script has overwritten NODE_OPTIONS.
void restore_preloads(void);
// Takes the preloads out for this process. Its children get them back from HOTDIFF_NODE_OPTIONS.
void remove_preloads(void);
// Node takes NODE_OPTIONS from an --env-file only if the variable is unset. The preloads set it, so this applies the
// file's value in Node's place.
void adopt_env_files(char **words);
// Node also ignores a config file's `nodeOptions` while NODE_OPTIONS is set. If there are any, this moves the
// preloads into the arguments, and returns the new arguments.
char **make_way_for_config(char **words, int *count);
// Whether Node will run under its permission model, where it exits if it may not read a preload.
bool has_permission_model(char **words);
