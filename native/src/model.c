/* channel_filter/model.py: the channel filter. Every event says that the SINR lay in an interval. Its likelihood
 * is found for each pair of a Kalman filter j and a level of interference k. The filters then learn from its
 * average over the levels, and the levels from that over the filters. */
#include "fading.h"
#include "interference.h"
#include "measured.h"
#include "start.h"

/* An event's probability, with its first and second derivatives in the SINR. */
typedef struct {
    float chance, first, second;
} likelihood;

/* For each filter: what it expected of the event, and the event's likelihood averaged over the levels. */
typedef struct {
    sinrtrack_by_filter mean, variance, with_m, with_x, with_y, with_b, chance, first, second;
} filter_likelihoods;

void sinrtrack_model_start(sinrtrack_filter *state)
{
    state->bank = START_BANK;
    state->interference = START_INTERFERENCE;
    state->predictor.gap_variance = START_GAP_VARIANCE;
    state->predictor.scatter = START_SCATTER;
    state->mean_db = START_DB;
    state->max_floor = MAX_FLOOR;
    state->cqi_variance = state->sinr_variance = constants.report_variance;
}

static float bounded_lead(int64_t slots) { return (float)clip((double)slots, -MAX_LEAD, MAX_LEAD); }

/* A centre and a spread of the mixture. Squared probabilities keep rare levels from moving them. */
static void summarise(const sinrtrack_interference *levels, forecast *expected)
{
    const float *on = expected->level_on;
    float total = 0, offset_db = 0, spread_db = 0;
    for (int k = 0; k < LEVELS; k++) {
        total += on[k] * on[k];
        offset_db += on[k] * on[k] * levels->offset_db[k];
    }
    offset_db /= total;
    for (int k = 0; k < LEVELS; k++) {
        const float apart_db = levels->offset_db[k] - offset_db;
        const float variance = expected->fading_variance + levels->variance[k] + assumed_levels.white[k];
        spread_db += on[k] * on[k] * sqrtf(variance + apart_db * apart_db);
    }
    expected->mean_db = expected->fading_db + offset_db;
    expected->spread_db = smallerf(SPREAD_SHARE * spread_db / total, MAX_SPREAD_DB);
}

forecast sinrtrack_model_forecast(const sinrtrack_filter *state, int64_t slot)
{
    const float lead = state->started ? bounded_lead(slot - state->slot) : 0;
    float offset = 0, square = 0, spread = 0;
    for (int j = 0; j < FILTERS; j++) {
        const gaussian sinr = sinr_at(&state->bank, j, lead);
        const float weight = state->bank.weight[j], apart_db = sinr.mean - state->mean_db;
        offset += weight * apart_db;
        square += weight * apart_db * apart_db;
        spread += weight * sqrtf(sinr.variance);
    }
    const float disagreement = constants.disagreement_share * largerf(square - offset * offset, 0);
    const float variance = spread * spread + disagreement + constants.lead_drift * fabsf(lead);
    forecast expected;
    expected.fading_variance = smallerf(variance, MAX_VARIANCE);
    expected.fading_db = state->mean_db + offset;
    expected.persistence = interference_predict(&state->interference, fabsf(lead), expected.level_on);
    summarise(&state->interference, &expected);

    const prediction predicted = measured_predict(&state->predictor, slot);
    if (predicted.variance < PREDICTOR_SHARE * expected.spread_db * expected.spread_db) {
        for (int k = 0; k < LEVELS; k++)
            expected.level_on[k] = k == 0;
        expected.mean_db = expected.fading_db = (float)predicted.mean;
        expected.fading_variance = (float)(predicted.variance + state->predictor.scatter);
        expected.spread_db = sqrtf(expected.fading_variance);
        expected.persistence = 1;
    }
    expected.mean_db = clipf(state->started ? expected.mean_db : state->mean_db, LOWEST_DB, HIGHEST_DB);
    return expected;
}

/* A sigmoid stands in for the Gaussian's distribution function, as its tails forgive more. */
static ALWAYS_INLINE likelihood ack_likelihood(float nack, float margin_db, float steepness, float floor)
{
    steepness *= 1 - 2 * nack;
    const float by_sinr = sigmoid(steepness * margin_db), first = (1 - floor) * steepness * by_sinr * (1 - by_sinr);
    const likelihood of_ack = {
        (1 - floor) * by_sinr + floor * nack + ACK_OUTLIERS, first, first * steepness * (1 - 2 * by_sinr)};
    return of_ack;
}

typedef struct {
    float odds, below, density, bend;
} normal;

/* (1 - Phi) / Phi, Phi and its density at z, from Phi(z) = sigmoid(1.5976 z + 0.0706 z^3). */
static ALWAYS_INLINE normal normal_at(float z)
{
    const float odds = fast_exp(-z * (1.5976f + 0.0706f * z * z)), below = 1 / (1 + odds);
    const float rise = 1.5976f + 3 * 0.0706f * z * z, slope = odds * below * below;
    const normal at_z = {odds, below, slope * rise, slope * (6 * 0.0706f * z + rise * rise * (1 - 2 * below))};
    return at_z;
}

/* The Gaussian's probability of an interval, written so that its two tails do not cancel. */
static ALWAYS_INLINE likelihood report_likelihood(float over_low_db, float under_high_db, float unit)
{
    const float over = clipf(over_low_db * unit, -5, 5.2f), under = clipf(under_high_db * unit, -5, 5.2f);
    const normal low = normal_at(over), high = normal_at(under);
    const likelihood of_report = {
        low.below * high.below * largerf(1 - low.odds * high.odds, 1e-4f) + REPORT_OUTLIERS,
        unit * (low.density - high.density),
        unit * unit * (low.bend + high.bend),
    };
    return of_report;
}

/* Add the likelihoods under level k to each filter's, and average them over the filters. */
static ALWAYS_INLINE void add_level(const sinrtrack_filter *state, int k, event_kind kind, float low_db,
                                    float high_db, filter_likelihoods *event, level_likelihoods *by_level)
{
    const float on = by_level->on[k], variance = state->interference.variance[k] + assumed_levels.white[k];
    float chance = 0, first = 0, second = 0;
    low_db -= state->interference.offset_db[k];
    high_db -= state->interference.offset_db[k];
    for (int j = 0; j < FILTERS; j++) {
        const float unit = 1 / sqrtf(event->variance[j] + variance), over_low_db = event->mean[j] - low_db;
        const likelihood pair =
            kind == REPORT
                ? report_likelihood(over_low_db, high_db - event->mean[j], unit)
                : ack_likelihood(kind == NACK, over_low_db, constants.ack_steepness * unit, state->bank.floor[j]);
        event->chance[j] += on * pair.chance;
        event->first[j] += on * pair.first;
        event->second[j] += on * pair.second;
        chance += state->bank.weight[j] * pair.chance;
        first += state->bank.weight[j] * pair.first;
        second += state->bank.weight[j] * pair.second;
    }
    by_level->chance[k] = chance;
    by_level->first[k] = first;
    by_level->second[k] = second;
}

static ALWAYS_INLINE void correct_bank(sinrtrack_filter *state, const filter_likelihoods *event, event_kind kind)
{
    sinrtrack_bank *bank = &state->bank;
    const float floor_rate = kind == REPORT ? 0 : constants.floor_rate, nack = kind == NACK;
    const float max_floor = state->max_floor;
    float total = 0, floor = 0;
    for (int j = 0; j < FILTERS; j++) {
        const float unit = 1 / event->chance[j], slope = unit * event->first[j];
        /* An event that two levels explain can widen the estimate, but only a little. */
        const float narrowing = clipf((slope * slope - unit * event->second[j]) * event->variance[j], -0.15f, 0.95f);
        fading_correct(bank, j, event->with_m[j], event->with_x[j], event->with_y[j], event->with_b[j], slope,
                       narrowing / event->variance[j]);
        bank->floor[j] = clipf(bank->floor[j] * (1 + floor_rate * (nack * unit - 1)), 1e-4f, max_floor);
        bank->weight[j] *= event->chance[j];
        total += bank->weight[j];
        floor += bank->weight[j] * bank->floor[j];
    }
    const float unit = 1 / total;
    state->floor = floor / total;
    for (int j = 0; j < FILTERS; j++)
        bank->weight[j] = largerf(unit * bank->weight[j], MIN_FILTER_WEIGHT);
}

/* Move on to `slot` if it is later. Return whether an event of that slot is of any use. */
static int move_to(sinrtrack_filter *state, int64_t slot)
{
    state->late_run = slot < state->slot - MAX_LATENESS ? state->late_run + 1 : 0;
    if (!state->started || state->late_run > MAX_LATE_RUN) { /* then it is the clock that has been set back */
        state->slot = slot;
        state->started = 1;
        state->late_run = 0;
    }
    if (slot > state->slot) {
        const float slots = bounded_lead(slot - state->slot);
        fading_advance(&state->bank, slots);
        interference_advance(&state->interference, slots);
        state->slot = slot;
        state->unmixed_slots += (int)slots;
    }
    if (state->unmixed_slots >= MIXING_SLOTS || state->unmixed_events >= MIXING_EVENTS) {
        const float span = largerf(state->unmixed_slots, 1);
        fading_adapt(&state->bank, state->unmixed_events);
        fading_mix(state, span);
        interference_forget(&state->interference, span);
        state->unmixed_slots = state->unmixed_events = 0;
    }
    state->unmixed_events++;
    return state->late_run == 0;
}

static ALWAYS_INLINE evidence observe(sinrtrack_filter *state, float lead, event_kind kind, float low_db,
                                      float high_db, float noise, float count)
{
    filter_likelihoods event;
    level_likelihoods by_level;
    interference_predict(&state->interference, -lead, by_level.on);
    for (int j = 0; j < FILTERS; j++) {
        const gaussian sinr = sinr_at(&state->bank, j, lead);
        const gaussian seen = kind == REPORT ? with_bias(&state->bank, j, sinr) : sinr;
        event.mean[j] = seen.mean;
        event.variance[j] = seen.variance + noise;
        event.with_m[j] = seen.with_m;
        event.with_x[j] = seen.with_x;
        event.with_y[j] = seen.with_y;
        event.with_b[j] = seen.with_b;
        event.chance[j] = event.first[j] = event.second[j] = 0;
    }

    float chance = 0, first = 0, second = 0;
    for (int k = 0; k < LEVELS; k++) {
        add_level(state, k, kind, low_db, high_db, &event, &by_level);
        chance += by_level.on[k] * by_level.chance[k];
        first += by_level.on[k] * by_level.first[k];
        second += by_level.on[k] * by_level.second[k];
    }
    interference_correct(&state->interference, &by_level, -lead, chance, count);
    correct_bank(state, &event, kind);
    const evidence found = {first / chance, (first / chance) * (first / chance) - second / chance};
    return found;
}

/* One step of the filter. An ACK lay above low_db, a NACK below it, and a report up to high_db. `noise` is the
 * event's own variance, and `count` its weight in the levels' shares. */
evidence sinrtrack_model_observe(sinrtrack_filter *state, int64_t slot, event_kind kind, float low_db,
                                 float high_db, float noise, float count)
{
    const evidence none = {0, 0};
    if (!move_to(state, slot))
        return none;
    /* Each kind gets its own copy of the loops, so that they hold no branch. */
    const float lead = (float)(slot - state->slot);
    return kind == REPORT ? observe(state, lead, REPORT, low_db, high_db, noise, count)
           : kind == NACK ? observe(state, lead, NACK, low_db, high_db, noise, count)
                          : observe(state, lead, ACK, low_db, high_db, noise, count);
}

/* A step up the likelihood's gradient, bounded so that one jump of the SINR does not count as noise. */
static float learned_noise(float variance, evidence found, float least)
{
    const float size = variance + 0.4f, step = clipf(size * (found.slope * found.slope - found.curvature), -1, 3);
    return clipf(variance + constants.noise_rate * size * step, least, 40);
}

/* Let the linear predictor learn from an ACK/NACK too, if it has that slot in view. */
static evidence measured_evidence(sinrtrack_predictor *predictor, int64_t slot, double center_db, double variance,
                                  int nack, evidence otherwise)
{
    const prediction sinr = measured_predict(predictor, slot);
    if (sinr.variance == UNKNOWN)
        return otherwise;
    const double steepness = (nack ? -1.6 : 1.6) / sqrt(sinr.variance + predictor->scatter + variance);
    const double chance = sigmoid((float)(steepness * (sinr.mean - center_db)));
    const double slope = steepness * (1 - chance), curvature = steepness * steepness * chance * (1 - chance);
    const evidence found = {(float)slope, (float)curvature};
    measured_learn_gap(predictor, slope, curvature);
    return found;
}

evidence sinrtrack_model_observe_ack(sinrtrack_filter *state, int64_t slot, float center_db, float scale_db,
                                     int nack, float extra_variance)
{
    const float blur = constants.curve_blur * scale_db * scale_db;
    const float variance = blur + state->ack_variance + extra_variance;
    const evidence found = sinrtrack_model_observe(state, slot, nack ? NACK : ACK, center_db, center_db, variance, 1);
    state->ack_variance = learned_noise(state->ack_variance, found, 0);
    return measured_evidence(&state->predictor, slot, center_db, blur, nack, found);
}

evidence sinrtrack_model_observe_report(sinrtrack_filter *state, int64_t slot, float low_db, float high_db,
                                        float extra_variance)
{
    const float low = largerf(low_db, -OPEN_DB), high = smallerf(high_db, OPEN_DB);
    const float variance = state->cqi_variance + extra_variance;
    const evidence found = sinrtrack_model_observe(state, slot, REPORT, low, high, variance, constants.report_count);
    state->cqi_variance = learned_noise(state->cqi_variance, found, 0.02f);
    state->has_cqi = 1;
    return found;
}

evidence sinrtrack_model_observe_sinr(sinrtrack_filter *state, int64_t slot, double sinr_db, float extra_variance)
{
    if (state->has_cqi) { /* the bank has one bias, which is then the CQI's */
        const double expected_db = sinrtrack_model_forecast(state, slot).mean_db;
        state->sinr_count += state->sinr_count < 200;
        state->sinr_offset_db += (sinr_db - expected_db - state->bias_db - state->sinr_offset_db) / state->sinr_count;
    }
    const float low = (float)(sinr_db - state->sinr_offset_db - SINR_RESOLUTION_DB / 2);
    const float high = low + (float)SINR_RESOLUTION_DB, variance = state->sinr_variance + extra_variance;
    const evidence found = sinrtrack_model_observe(state, slot, REPORT, low, high, variance, constants.report_count);
    state->sinr_variance = learned_noise(state->sinr_variance, found, 0.02f);
    if (slot >= state->slot - MAX_LATENESS && !within((double)(state->predictor.slot - slot), 0, MAX_LATENESS))
        measured_learn(&state->predictor, slot, sinr_db);
    return found;
}
