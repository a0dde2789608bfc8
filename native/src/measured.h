/* channel_filter/measured.py: linear prediction of evenly spaced measured SINRs, and their gap to the SINR that
 * decodes. Python stores the coefficients for every number of periods ahead. To save memory, `power_after`
 * works them out from those for one period. */
#ifndef SINRTRACK_MEASURED_H
#define SINRTRACK_MEASURED_H

#include "internal.h"

typedef struct {
    double mean, variance;
} prediction;

/* The power so many periods after the newest measurement, and its error's variance in units of one period's. */
static inline prediction power_after(const sinrtrack_predictor *predictor, int steps)
{
    prediction power = {0, 1};
    double row[ORDER + 1];
    if (steps <= 0) {
        power.mean = predictor->power[-steps];
        return power;
    }
    memcpy(row, predictor->coefficients, sizeof row);
    for (int step = 1; step < steps; step++) { /* apply the recursion to its own predictions */
        const double newest = row[0];
        for (int age = 0; age <= ORDER; age++) {
            const double carried = age < ORDER - 1 ? row[age + 1] : age == ORDER ? row[age] : 0;
            row[age] = newest * predictor->coefficients[age] + carried;
        }
        power.variance += newest * newest;
    }
    for (int age = 0; age <= ORDER; age++)
        power.mean += row[age] * predictor->power[age];
    return power;
}

static inline void measured_restart(sinrtrack_predictor *predictor, int64_t period, double power)
{
    predictor->period = period;
    predictor->run = 0;
    predictor->error = 0.1;
    predictor->power[ORDER] = power;
    for (int row = 0; row <= ORDER; row++) {
        predictor->coefficients[row] = row == 0;
        for (int column = 0; column <= ORDER; column++)
            predictor->covariance[row][column] = row == column;
    }
}

/* One step of recursive least squares. */
static inline void measured_fit(sinrtrack_predictor *predictor, double power)
{
    const double *history = predictor->power, expected = power_after(predictor, 1).mean;
    const double size = larger(expected, 0.05 * history[ORDER]) * history[ORDER], error = power - expected;
    double gain[ORDER + 1] = {0}, variance = predictor->error * size;
    for (int row = 0; row <= ORDER; row++) {
        for (int column = 0; column <= ORDER; column++)
            gain[row] += predictor->covariance[row][column] * history[column];
        variance += gain[row] * history[row];
    }
    for (int row = 0; row <= ORDER; row++) {
        predictor->coefficients[row] += gain[row] * (error / variance);
        for (int column = 0; column <= ORDER; column++)
            predictor->covariance[row][column] -= gain[row] * gain[column] * (1 / variance);
        predictor->covariance[row][row] += COEFFICIENT_DRIFT * (predictor->covariance[row][row] < 1);
    }
    const double relative = smaller(clip(error * error / size, 1e-5, 25 * predictor->error), 10);
    predictor->error += ERROR_RATE * (relative - predictor->error);
}

static inline void measured_learn(sinrtrack_predictor *predictor, int64_t slot, double sinr_db)
{
    const int64_t gap = slot - predictor->slot;
    double power = exp(sinr_db / DB_PER_NEPER), *history = predictor->power;
    if (gap == predictor->last_gap && gap != predictor->period && gap > 0)
        measured_restart(predictor, gap, power);
    if (gap != predictor->period)
        predictor->run = 0;
    else if (predictor->run >= ORDER)
        measured_fit(predictor, power);
    for (int age = ORDER - 1; age > 0; age--)
        history[age] = history[age - 1];
    history[0] = power;
    history[ORDER] += MEAN_RATE * (power - history[ORDER]);
    predictor->slot = slot;
    predictor->last_gap = gap;
    predictor->run += predictor->period > 0;
}

/* The SINR in dB that decodes in `slot`, and its variance without the gap's scatter. */
static inline prediction measured_predict(const sinrtrack_predictor *predictor, int64_t slot)
{
    prediction sinr = {0, UNKNOWN};
    if (predictor->run < ORDER)
        return sinr;
    const double periods = (double)(slot - predictor->slot) / predictor->period;
    if (periods <= 1 - ORDER || periods > MAX_STEPS)
        return sinr;
    const int steps = (int)ceil(periods);
    const prediction later = power_after(predictor, steps);
    const double change = power_after(predictor, steps - 1).mean - later.mean, shortfall = steps - periods;
    const double error = steps > 0 ? predictor->error * later.variance * predictor->power[ORDER] : 0;
    /* A prediction near or below 0 says only that the power is within its error of 0. */
    const double power = larger(larger(later.mean + shortfall * change, error), 1e-10);
    const double between = 0.5 * shortfall * (1 - shortfall) * change / power;
    sinr.mean = DB_PER_NEPER * log(power) - predictor->gap_db;
    sinr.variance = DB_PER_NEPER * DB_PER_NEPER * (error / power + between * between) + predictor->gap_variance;
    return sinr;
}

/* Learn from an ACK/NACK, given the slope and negated curvature of its log-likelihood in the SINR. */
static inline void measured_learn_gap(sinrtrack_predictor *predictor, double slope, double curvature)
{
    const double variance = predictor->gap_variance, scatter = predictor->scatter;
    const double step = SCATTER_RATE * scatter * (slope * slope - curvature);
    predictor->gap_db = clip(predictor->gap_db - variance * slope, -40, 40);
    predictor->gap_variance = smaller(variance * (1 - variance * curvature) + GAP_DRIFT, 4);
    predictor->scatter = clip(scatter * (1 + step), 0.02, 25);
}

#endif
