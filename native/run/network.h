// A network of its own for this process and its children, so that two copies of a server can share a port.
#pragma once
#include "base.h"

// Only loopback is there, and up. Returns 0 or a negative errno.
int enter_own_network(void);
