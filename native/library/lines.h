// Spools V8's tables from code offsets to script offsets. V8 reports one entry at a time.
#pragma once
#include "base.h"

extern bool lines_wanted;

void lines_begin(void);
void lines_add(size_t code_offset, size_t script_offset);
void lines_end(uint64_t code);
