/* Time the C library on a stream of events. native_cost.py compiles and calls it. */
#define _POSIX_C_SOURCE 199309L
#include "sinrtrack.h"

#include <time.h>

enum { DELAY = 8 };

typedef struct {
    int64_t slot, mcs, nack, attempt, cqi;
} event;

int state_bytes(void) { return sizeof(sinrtrack_adapter); }

static double now_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return 1e9 * now.tv_sec + now.tv_nsec;
}

static void tell(sinrtrack_adapter *ue, event one)
{
    if (one.cqi != SINRTRACK_NO_CQI)
        sinrtrack_on_cqi(ue, one.slot, one.cqi, 1);
    else
        sinrtrack_on_harq(ue, one.slot, one.mcs, one.nack, one.attempt, 1);
}

void tell_all(sinrtrack_adapter *ue, const event *events, int count)
{
    for (int n = 0; n < count; n++)
        tell(ue, events[n]);
}

int ask_all(const sinrtrack_adapter *ue, int slot, int count)
{
    int sum = 0;
    for (int n = 0; n < count; n++)
        sum += sinrtrack_select_mcs(ue, slot + n % DELAY, 1);
    return sum;
}

/* Each event and a query after it, one by one, into times_ns[2 * count]. */
void time_each(sinrtrack_adapter *ue, const event *events, int count, double *times_ns)
{
    for (int n = 0; n < count; n++) {
        const double start = now_ns();
        tell(ue, events[n]);
        const double told = now_ns();
        sinrtrack_select_mcs(ue, events[n].slot + DELAY, 1);
        times_ns[2 * n + 1] = now_ns() - told;
        times_ns[2 * n] = told - start;
    }
}
