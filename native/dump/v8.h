// Names JavaScript frames by reading V8's objects out of the process, which need not answer or even run.
#pragma once
#include "records.h"

// An `on_script_frame`.
void name_script_frame(struct sample_record *sample, uint64_t function);
