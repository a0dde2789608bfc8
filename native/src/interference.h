/* channel_filter/interference.py: a hidden Markov model of interference that switches. One level k is on at a
 * time, and adds its offset to the SINR. At the switching rate r, the level is drawn anew. */
#ifndef SINRTRACK_INTERFERENCE_H
#define SINRTRACK_INTERFERENCE_H

#include "internal.h"

/* Each level's probability, and an event's likelihood under it with its two derivatives in the SINR. */
typedef struct {
    sinrtrack_by_level on, chance, first, second;
} level_likelihoods;

static inline float rate_probability(const sinrtrack_interference *levels, int r)
{
    float total = 0;
    for (int k = 0; k < LEVELS; k++)
        total += levels->joint[r][k];
    return total;
}

static inline void interference_advance(sinrtrack_interference *levels, float slots)
{
    for (int r = 0; r < RATES; r++) {
        const float kept = fast_exp(-assumed_levels.switch_rate[r] * slots);
        const float drawn = (1 - kept) * rate_probability(levels, r);
        for (int k = 0; k < LEVELS; k++)
            levels->joint[r][k] = kept * levels->joint[r][k] + drawn * levels->share[k];
    }
}

/* Fill in each level's probability, `slots` later or earlier. Return that of no draw in between. */
static inline float interference_predict(const sinrtrack_interference *levels, float slots, float *level_on)
{
    float persistence = 0;
    for (int k = 0; k < LEVELS; k++)
        level_on[k] = 0;
    for (int r = 0; r < RATES; r++) {
        const float kept = fast_exp(-assumed_levels.switch_rate[r] * slots), total = rate_probability(levels, r);
        persistence += kept * total;
        for (int k = 0; k < LEVELS; k++)
            level_on[k] += kept * levels->joint[r][k] + (1 - kept) * total * levels->share[k];
    }
    return persistence;
}

/* The variance of the offset over time. */
static inline float long_run_variance(const sinrtrack_interference *levels)
{
    float mean = 0, square = 0;
    for (int k = 0; k < LEVELS; k++) {
        mean += levels->share[k] * levels->offset_db[k];
        square += levels->share[k] * levels->offset_db[k] * levels->offset_db[k];
    }
    return largerf(square - mean * mean, 0);
}

/* Learn from an event of probability `chance`, which counts `count` times in the levels' shares. */
static inline void interference_correct(sinrtrack_interference *levels, const level_likelihoods *event,
                                        float lateness, float chance, float count)
{
    const float unit = 1 / chance;
    float after_a_draw = 0;
    for (int k = 0; k < LEVELS; k++)
        after_a_draw += levels->share[k] * event->chance[k];
    for (int r = 0; r < RATES; r++) {
        const float kept = fast_exp(-assumed_levels.switch_rate[r] * lateness);
        for (int k = 0; k < LEVELS; k++) {
            const float likelihood = kept * event->chance[k] + (1 - kept) * after_a_draw;
            levels->joint[r][k] = largerf(levels->joint[r][k] * likelihood * unit, MIN_PROBABILITY);
        }
    }

    levels->count = smallerf(levels->count + count, constants.max_count);
    const float step = count / levels->count;
    for (int k = 0; k < LEVELS; k++) {
        const float part = event->on[k] * unit, variance = levels->variance[k];
        const float slope = part * event->first[k], curvature = slope * slope - part * event->second[k];
        levels->offset_db[k] = clipf(levels->offset_db[k] + variance * slope, -MAX_LEVEL_DB, MAX_LEVEL_DB);
        levels->variance[k] =
            smallerf(variance * clipf(1 - variance * curvature, 0.05f, 1.5f), assumed_levels.start_variance[k]);
        levels->share[k] += step * (part * event->chance[k] - levels->share[k]);
    }
}

/* All returns slowly to its start. A level that is off may move unseen, so its variance grows. */
static inline void interference_forget(sinrtrack_interference *levels, float slots)
{
    const float lost = 1 - fast_exp(-constants.forgetting_rate * slots);
    for (int k = 0; k < LEVELS; k++) {
        float on = 0;
        for (int r = 0; r < RATES; r++)
            on += levels->joint[r][k];
        for (int r = 0; r < RATES; r++)
            levels->joint[r][k] += lost * (on / RATES - levels->joint[r][k]);
        const float off = 1 - on, grown = levels->variance[k] + constants.level_drift * slots * off * off;
        levels->share[k] += lost * (assumed_levels.start_share[k] - levels->share[k]);
        levels->offset_db[k] += lost * off * (assumed_levels.start_offset_db[k] - levels->offset_db[k]);
        levels->variance[k] = smallerf(grown, assumed_levels.start_variance[k]);
    }
}

#endif
