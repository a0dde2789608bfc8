/* What the library's files share. */
#ifndef SINRTRACK_INTERNAL_H
#define SINRTRACK_INTERNAL_H

#include "sinrtrack.h"

#include "constants.h"

#include <math.h>
#include <string.h>

/* A loop vectorises only if all that it calls is inlined. */
#ifdef __GNUC__
#define ALWAYS_INLINE inline __attribute__((always_inline))
#else
#define ALWAYS_INLINE inline
#endif

/* Unlike fmin and fmax, these compile to one instruction. */
static inline double smaller(double a, double b) { return a < b ? a : b; }
static inline double larger(double a, double b) { return a > b ? a : b; }
static inline double clip(double x, double low, double high) { return smaller(larger(x, low), high); }
static inline float smallerf(float a, float b) { return a < b ? a : b; }
static inline float largerf(float a, float b) { return a > b ? a : b; }
static inline float clipf(float x, float low, float high) { return smallerf(largerf(x, low), high); }

/* False for NaN. */
static inline int within(double x, double low, double high) { return x >= low && x <= high; }

/* channel_filter/arithmetic.py: polynomials, which the compiler can apply to eight numbers at once. */

/* exp(x / 64) by its Taylor series, squared six times. */
static inline float fast_exp(float x)
{
    const float small = clipf(x, -25, 25) * (1.0f / 64);
    float power = 1 + small * (1 + small * (0.5f + small * (1.0f / 6)));
    for (int n = 0; n < 6; n++)
        power *= power;
    return power;
}

static inline float sigmoid(float x) { return 1 / (1 + fast_exp(-x)); }

/* The SINR is fading_db plus a level's offset, and level_on has each level's probability. */
typedef struct {
    float mean_db, spread_db; /* one estimate in place of that mixture */
    float fading_db, fading_variance, persistence, level_on[LEVELS];
} forecast;

/* The slope and the negated curvature of an event's log-likelihood in the SINR. */
typedef struct {
    float slope, curvature;
} evidence;

typedef enum { ACK, NACK, REPORT } event_kind;

/* config.c: whether the config's curves, efficiencies and CQI map can be used. */
int sinrtrack_has_valid_tables(const sinrtrack_config *config);

/* model.c */
void sinrtrack_model_start(sinrtrack_filter *state);
forecast sinrtrack_model_forecast(const sinrtrack_filter *state, int64_t slot);
evidence sinrtrack_model_observe(sinrtrack_filter *state, int64_t slot, event_kind kind, float low_db,
                                 float high_db, float noise, float count);
evidence sinrtrack_model_observe_ack(sinrtrack_filter *state, int64_t slot, float center_db, float scale_db,
                                     int nack, float extra_variance);
evidence sinrtrack_model_observe_report(sinrtrack_filter *state, int64_t slot, float low_db, float high_db,
                                        float extra_variance);
evidence sinrtrack_model_observe_sinr(sinrtrack_filter *state, int64_t slot, double sinr_db, float extra_variance);

/* link.c */
void sinrtrack_link_start(sinrtrack_link *link, const sinrtrack_config *config);
void sinrtrack_link_on_harq(sinrtrack_link *link, int64_t slot, int mcs, int nack, int attempt, int rank);
void sinrtrack_link_on_cqi(sinrtrack_link *link, int64_t slot, int cqi, int rank);
void sinrtrack_link_on_sinr(sinrtrack_link *link, int64_t slot, double sinr_db, int rank);

#endif
