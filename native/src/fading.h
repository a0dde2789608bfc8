/* channel_filter/fading.py: a bank of Kalman filters for the channel without its interference.
 *
 *     SINR in dB = m + x / (1 + skew x) + white noise;    a report = SINR + b + its own noise
 */
#ifndef SINRTRACK_FADING_H
#define SINRTRACK_FADING_H

#include "internal.h"

typedef struct {
    float cos, sin;
} rotation;

/* A quantity, and its covariances with the state. */
typedef struct {
    float mean, variance, with_m, with_x, with_y, with_b;
} gaussian;

/* The cosine and sine of 2 pi turns, from the Taylor series of half that angle. */
static inline rotation rotation_by(float turns)
{
    const float angle = (turns - floorf(turns + 0.5f)) * PI, square = angle * angle;
    float cos = 1, sin = 1;
    for (int order = 10; order > 0; order -= 2) {
        cos = 1 - square * cos * (1.0f / (order * (order - 1)));
        sin = 1 - square * sin * (1.0f / (order * (order + 1)));
    }
    sin *= angle;
    const rotation whole = {cos * cos - sin * sin, 2 * cos * sin};
    return whole;
}

static inline rotation damped_rotation(const sinrtrack_bank *f, int j, float slots)
{
    const float turns = f->frequency[j] * slots, kept = fast_exp(-2 * PI * turns * assumed.damping[j]);
    const rotation undamped = rotation_by(turns), damped = {kept * undamped.cos, kept * undamped.sin};
    return damped;
}

static inline void rotate(rotation by, float *x, float *y)
{
    const float new_x = by.cos * *x + by.sin * *y;
    *y = by.cos * *y - by.sin * *x;
    *x = new_x;
}

/* The drift that moves m but not m + b. It grows with the belief that reports read too high. */
static inline float hidden_drift(const sinrtrack_bank *f, int j)
{
    /* b clipped to 0 and MAX_DOUBTED_DB. With clipf, GCC puts branches here and no longer vectorises. */
    const float most_db = (float)MAX_DOUBTED_DB;
    const float doubted_db = 0.5f * (fabsf(f->b[j]) - fabsf(f->b[j] - most_db) + most_db);
    return assumed.hidden_drift[j] + DRIFT_PER_BIAS * doubted_db * doubted_db;
}

/* The Kalman prediction. It has a closed form, so a long gap costs no more than one slot. */
static inline void fading_advance(sinrtrack_bank *f, float slots)
{
    for (int j = 0; j < FILTERS; j++) {
        const rotation by = damped_rotation(f, j, slots);
        rotate(by, &f->x[j], &f->y[j]);
        rotate(by, &f->mx[j], &f->my[j]);
        rotate(by, &f->xb[j], &f->yb[j]);

        const float drift = clipf(MAX_VARIANCE - f->mm[j], 0, assumed.drift[j] * slots);
        const float hidden = clipf(MAX_BIAS_VARIANCE - f->bb[j], 0, hidden_drift(f, j) * slots);
        f->mm[j] += drift + hidden;
        f->mb[j] -= hidden;
        f->bb[j] += hidden;

        /* What rotates and decays is the covariance's distance from the stationary one. */
        const float rest_xx = f->power[j], rest_xy = f->power[j] * assumed.damping[j];
        const float rest_yy = rest_xx + 2 * rest_xy * assumed.damping[j];
        const float xx = f->xx[j] - rest_xx, xy = f->xy[j] - rest_xy, yy = f->yy[j] - rest_yy;
        const float cos2 = by.cos * by.cos, sin2 = by.sin * by.sin, both = by.cos * by.sin;
        f->xx[j] = largerf(rest_xx + cos2 * xx + 2 * both * xy + sin2 * yy, MIN_VARIANCE);
        f->yy[j] = largerf(rest_yy + sin2 * xx - 2 * both * xy + cos2 * yy, MIN_VARIANCE);
        f->xy[j] = rest_xy + both * (yy - xx) + (cos2 - sin2) * xy;
    }
}

/* The SINR `lead` slots after the state's slot, or before it. The skew is linearised at the mean. */
static ALWAYS_INLINE gaussian sinr_at(const sinrtrack_bank *f, int j, float lead)
{
    const float slots = fabsf(lead), damping = assumed.damping[j];
    const rotation by = damped_rotation(f, j, slots);
    /* The process is the same backwards, with its velocity reversed. */
    const float backwards = lead < 0 ? 1.0f : 0.0f;
    const float cos = by.cos + backwards * 2 * damping * by.sin, sin = (1 - 2 * backwards) * by.sin;
    const float x = cos * f->x[j] + sin * f->y[j];
    const float with_x = cos * f->xx[j] + sin * f->xy[j], with_y = cos * f->xy[j] + sin * f->yy[j];
    const float explained = cos * cos + sin * sin + 2 * damping * sin * (cos + damping * sin);
    const float x_variance = cos * with_x + sin * with_y + f->power[j] * largerf(1 - explained, 0);

    const float stretch = 1 / clipf(1 + assumed.skew[j] * x, 0.4f, 2), slope = stretch * stretch;
    const float with_m = slope * (cos * f->mx[j] + sin * f->my[j]);
    const float variance = largerf(f->mm[j] + 2 * with_m + slope * slope * x_variance, 0);
    const gaussian sinr = {
        f->m[j] + stretch * x,
        variance + assumed.white[j] + (assumed.drift[j] + hidden_drift(f, j)) * slots,
        f->mm[j] + with_m,
        f->mx[j] + slope * with_x,
        f->my[j] + slope * with_y,
        f->mb[j] + slope * (cos * f->xb[j] + sin * f->yb[j]),
    };
    return sinr;
}

/* What a report shows of that SINR. */
static inline gaussian with_bias(const sinrtrack_bank *f, int j, gaussian sinr)
{
    const gaussian report = {
        sinr.mean + f->b[j],
        largerf(sinr.variance + 2 * sinr.with_b + f->bb[j], assumed.white[j]) + assumed.report_white[j],
        sinr.with_m + f->mb[j],
        sinr.with_x + f->xb[j],
        sinr.with_y + f->yb[j],
        sinr.with_b + f->bb[j],
    };
    return report;
}

/* The Kalman update. m to b are the observed quantity's covariances with the state. */
static ALWAYS_INLINE void fading_correct(sinrtrack_bank *f, int j, float m, float x, float y, float b, float slope,
                                         float curvature)
{
    const float by_m = curvature * m, by_x = curvature * x, by_y = curvature * y;
    f->phase_error[j] += slope * (x * f->y[j] - y * f->x[j]);
    f->m[j] += slope * m;
    f->x[j] += slope * x;
    f->y[j] += slope * y;
    f->b[j] += slope * b;
    f->mm[j] -= by_m * m;
    f->mx[j] -= by_m * x;
    f->my[j] -= by_m * y;
    f->mb[j] -= by_m * b;
    f->xx[j] -= by_x * x;
    f->xy[j] -= by_x * y;
    f->xb[j] -= by_x * b;
    f->yy[j] -= by_y * y;
    f->yb[j] -= by_y * b;
    f->bb[j] -= curvature * b * b;
}

/* By how much the SINR is rising, per slot. */
static inline float velocity_db(const sinrtrack_bank *f)
{
    float velocity = 0;
    for (int j = 0; j < FILTERS; j++) {
        const float stretch = 1 / clipf(1 + assumed.skew[j] * f->x[j], 0.4f, 2);
        velocity += f->weight[j] * f->frequency[j] * (f->y[j] - assumed.damping[j] * f->x[j]) * stretch * stretch;
    }
    return 2 * PI * velocity;
}

/* Each filter's frequency follows its phase errors, and its power follows the fading that it sees. */
static inline void fading_adapt(sinrtrack_bank *f, float events)
{
    for (int j = 0; j < FILTERS; j++) {
        float strength = f->x[j] * f->x[j] + f->y[j] * f->y[j] + f->xx[j] + f->yy[j];
        strength *= 1 + 150 * assumed.damping[j] * assumed.damping[j];
        f->frequency[j] = clipf(f->frequency[j] + constants.lock_gain * f->phase_error[j] / strength, 2e-4f, 0.45f);
        f->phase_error[j] = 0;
        const float step = constants.power_rate * events * (f->x[j] * f->x[j] + f->xx[j] - f->power[j]);
        f->power[j] = clipf(f->power[j] + step, 0.005f, 60);
    }
}

/* The channel may have changed its kind, so some weight leaves each filter and is shared out again. */
static inline void fading_mix(sinrtrack_filter *state, float slots)
{
    sinrtrack_bank *f = &state->bank;
    float pool = 0, m = 0, b = 0, mm = 0, mb = 0, bb = 0;
    for (int j = 0; j < FILTERS; j++) {
        f->weight[j] /= 1 + assumed.change_rate[j] * slots;
        const float leaving = f->weight[j] * assumed.change_rate[j] * slots;
        const float own_m = f->m[j] - state->mean_db, own_b = f->b[j] - state->bias_db;
        pool += leaving;
        m += leaving * own_m;
        b += leaving * own_b;
        mm += leaving * (own_m * own_m + f->mm[j]);
        mb += leaving * (own_m * own_b + f->mb[j]);
        bb += leaving * (own_b * own_b + f->bb[j]);
    }
    m /= pool;
    b /= pool;
    mm = mm / pool - m * m;
    mb = mb / pool - m * b;
    bb = bb / pool - b * b;
    state->mean_db = clipf(state->mean_db + m, LOWEST_DB, HIGHEST_DB);
    state->bias_db = clipf(state->bias_db + b, -MAX_BIAS_DB, MAX_BIAS_DB);

    /* The arriving share of each filter has the pool's m and b, a jump of m, and no known fading. */
    const float mean_db = state->mean_db, bias_db = state->bias_db;
    const float floor = state->floor, max_floor = state->max_floor;
    for (int j = 0; j < FILTERS; j++) {
        f->weight[j] += assumed.prior[j] * pool;
        const float fresh = assumed.prior[j] * pool / f->weight[j], kept = 1 - fresh;
        const float own_m = f->m[j] - mean_db, own_b = f->b[j] - bias_db;
        f->frequency[j] += fresh * (assumed.start_frequency[j] - f->frequency[j]);
        f->power[j] += fresh * constants.power_reset * (assumed.start_power[j] - f->power[j]);
        f->floor[j] += fresh * (clipf(assumed.start_floor[j], floor, max_floor) - f->floor[j]);
        f->m[j] = clipf(f->m[j] - fresh * own_m, LOWEST_DB, HIGHEST_DB);
        f->b[j] = clipf(f->b[j] - fresh * own_b, -MAX_BIAS_DB, MAX_BIAS_DB);
        f->x[j] = clipf(kept * f->x[j], -MAX_FADING_DB, MAX_FADING_DB);
        f->y[j] = clipf(kept * f->y[j], -MAX_FADING_DB, MAX_FADING_DB);
        f->mm[j] = kept * (f->mm[j] + fresh * own_m * own_m) + fresh * (mm + assumed.jump_variance[j]);
        f->mm[j] = largerf(f->mm[j], MIN_VARIANCE);
        f->bb[j] = largerf(kept * (f->bb[j] + fresh * own_b * own_b) + fresh * bb, MIN_VARIANCE);
        f->mb[j] = kept * (f->mb[j] + fresh * own_m * own_b) + fresh * mb;
        const float power = fresh * f->power[j], damping = assumed.damping[j];
        f->xx[j] = kept * f->xx[j] + power;
        f->xy[j] = kept * f->xy[j] + power * damping;
        f->yy[j] = kept * f->yy[j] + power * (1 + 2 * damping * damping);
        f->mx[j] = kept * f->mx[j] + TINY;
        f->my[j] *= kept;
        f->xb[j] = kept * f->xb[j] + TINY;
        f->yb[j] *= kept;
    }
}

#endif
