/* The depth of the sleep that the chip is in. */

#pragma once

#include <stdbool.h>

/* Which clocks run. A watch crystal and the RTC run in all but power-down, and the watchdog always does. */
static enum { CPU_CLOCK_RUNS, CPU_CLOCK_STOPPED, POWERED_DOWN } clocks;

static bool cpu_clock_runs(void) { return clocks == CPU_CLOCK_RUNS; }
