/* How much memory this process may hope for. */
#pragma once

/* In bytes: the least of the machine's memory, the limit of its control group, as a batch system
 * sets it, and those of ulimit. */
double memory_limit(void);
