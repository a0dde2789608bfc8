/* schemes/adapter/policy.py: the adapter's decision, on the channel filter's forecast. Then the public calls. */
#include "interference.h"
#include "target.h"

#define MIN_SLOT_PERIOD 1024
#define MAX_SLOT_PERIOD ((int64_t)1 << 32)

typedef struct {
    sinrtrack_by_mcs first_fails, both_fail, second_fails, bler, rate, value;
} mcs_table;

typedef struct {
    int mcs;
    double rate; /* bit/s/Hz expected per slot and layer, retransmissions included */
} decision;

/* Average each MCS's BLER over the levels of interference, for a first attempt and for a second. */
static ALWAYS_INLINE void failure_probabilities(const sinrtrack_link *curves, const float *level_on, float sinr_db,
                                                float variance, mcs_table *table)
{
    const sinrtrack_interference *levels = &curves->filter.interference;
    const float steepness = constants.decision_steepness, blur = constants.curve_blur;
    for (int mcs = 0; mcs < SINRTRACK_MAX_MCS; mcs++)
        table->first_fails[mcs] = table->both_fail[mcs] = table->second_fails[mcs] = 0;
    for (int k = 0; k < LEVELS; k++) {
        const float on = level_on[k], share = levels->share[k], level_db = sinr_db + levels->offset_db[k];
        const float level_variance = variance + levels->variance[k] + assumed_levels.white[k];
        const float second_steepness = steepness / sqrtf(level_variance + constants.retransmission_variance);
        for (int mcs = 0; mcs < SINRTRACK_MAX_MCS; mcs++) {
            const float short_db = curves->center_db[mcs] + curves->offset_db[mcs] - level_db;
            const float spread_db = sqrtf(level_variance + blur * curves->scale_db[mcs] * curves->scale_db[mcs]);
            const float first = sigmoid(steepness * short_db / spread_db);
            const float gain_db = (curves->gain + curves->own_gain[mcs]) * curves->ideal_gain_db[mcs];
            const float second = sigmoid(second_steepness * (short_db - gain_db));
            table->first_fails[mcs] += on * first;
            table->both_fail[mcs] += on * first * second;
            table->second_fails[mcs] += share * second;
        }
    }
}

static ALWAYS_INLINE void values(const sinrtrack_adapter *ue, float persistence, float penalty, mcs_table *table)
{
    const float floor = ue->link.filter.floor, target = (float)ue->target.bler;
    const int combines = ue->link.combines;
    for (int mcs = 0; mcs < SINRTRACK_MAX_MCS; mcs++) {
        const float nack = floor + (1 - floor) * table->first_fails[mcs];
        /* The second attempt meets the same level of interference, or one that is drawn anew. */
        const float drawn_anew = table->first_fails[mcs] * table->second_fails[mcs];
        const float both = persistence * table->both_fail[mcs] + (1 - persistence) * drawn_anew;
        /* A block that fails twice is counted as lost, and still takes up more slots. */
        const float lost = combines ? floor * nack + (1 - floor) * both : nack;
        const float per_slot = combines ? 1 / (1 + nack + constants.later_slots * lost) : 1;
        table->bler[mcs] = nack;
        table->rate[mcs] = ue->efficiency[mcs] * (1 - lost) * per_slot;
        const float value = ue->efficiency[mcs] * (1 - lost) - penalty * (nack - target);
        table->value[mcs] = smallerf(value * per_slot, value); /* a loss is not divided by the slots */
    }
}

/* From 0 to 1. It steps by the golden ratio, so it keeps in step with no frame. */
static double place_in_cycle(int64_t slot) { return (double)(((uint64_t)slot * 40503) & 0xFFFF) / 0x10000; }

/* One slot in five is sent as if the SINR were higher, as only a block that may fail can reveal a rise. */
static double probe_db(const sinrtrack_adapter *ue, int64_t slot, double spread_db)
{
    if (place_in_cycle(slot) >= PROBE_SHARE)
        return 0;
    const double run = (double)ue->ack_run * (ue->target.bler ? 10 * ue->target.bler : 1);
    const double ramp = run / constants.probe_run;
    const double spreads = constants.probe_step + constants.probe_step_per_ack * smaller(run, MAX_PROBE_RUN);
    const double needless = 1 + ue->target.penalty + constants.probe_cqi_discount * ue->link.cqis_per_block;
    return spreads * spread_db / needless + smaller(ramp * ramp, MAX_PROBE_DB);
}

/* The MCS with the most bits per slot, less a penalty on a first NACK. */
static decision decide(const sinrtrack_adapter *ue, int64_t slot, int rank)
{
    const sinrtrack_link *curves = &ue->link;
    const forecast expected = sinrtrack_model_forecast(&curves->filter, slot);
    const float variance = expected.fading_variance + curves->rank_variance[rank] + 0.5f * curves->filter.ack_variance;
    const float sinr_db = expected.fading_db + curves->rank_db[rank] + (float)probe_db(ue, slot, sqrtf(variance));
    /* A varying SINR needs a higher penalty to keep the target. */
    const float spread_db = sqrtf(variance + long_run_variance(&curves->filter.interference));
    const float penalty = (float)ue->target.penalty * (1 + constants.penalty_per_db * spread_db);
    mcs_table table;
    failure_probabilities(curves, expected.level_on, sinr_db, variance, &table);
    values(ue, expected.persistence, penalty, &table);

    int best = ue->min_mcs;
    for (int mcs = ue->min_mcs + 1; mcs <= ue->max_mcs; mcs++)
        if (table.value[mcs] > table.value[best] + TIE)
            best = mcs;
    /* Far below every curve all values are alike, and only the lowest MCS can show that the link is back. */
    if (table.bler[best] > 0.97 && table.bler[ue->min_mcs] > 0.6)
        best = ue->min_mcs;
    if (1 - place_in_cycle(slot) <= lowest_mcs_share(&ue->target))
        best = ue->min_mcs;
    const decision chosen = {best, largerf(table.rate[best], 0)};
    return chosen;
}

/* The BLER that the lowest MCS would have at the local mean of the SINR. */
static double lowest_bler(const sinrtrack_adapter *ue, int rank)
{
    const sinrtrack_link *curves = &ue->link;
    const sinrtrack_interference *levels = &curves->filter.interference;
    const float needed_db = curves->center_db[ue->min_mcs] + curves->offset_db[ue->min_mcs] - curves->rank_db[rank];
    float bler = 0;
    for (int k = 0; k < LEVELS; k++) {
        const float short_db = needed_db - curves->filter.mean_db - levels->offset_db[k];
        bler += levels->share[k] * sigmoid(constants.decision_steepness * short_db / sqrtf(1 + levels->variance[k]));
    }
    if (curves->combines) /* retransmissions fill much of a short outage, so fewer first attempts meet it */
        bler *= bler;
    return bler + (1 - bler) * curves->filter.floor;
}

/* The rest checks the caller's arguments. */

static int is_valid(const sinrtrack_config *config)
{
    return sinrtrack_has_valid_tables(config) && within(config->max_mcs, 0, config->mcs_count - 1) &&
           within(config->min_mcs, 0, config->max_mcs) && within(config->harq, SINRTRACK_NO_HARQ, SINRTRACK_IR) &&
           (config->bler_target == 0 || within(config->bler_target, 1e-6, 0.999999)) &&
           (config->slot_period == 0 || within((double)config->slot_period, MIN_SLOT_PERIOD, MAX_SLOT_PERIOD));
}

/* Check what all calls share, and turn a slot that wraps into one that does not. */
static int check_and_unwrap(const sinrtrack_adapter *ue, int64_t *slot, int rank)
{
    if (!ue || !within(ue->mcs_count, 1, SINRTRACK_MAX_MCS))
        return SINRTRACK_BAD_POINTER;
    if (rank < 1 || rank > MAX_RANK)
        return SINRTRACK_BAD_RANK;
    const int64_t period = ue->slot_period, newest = ue->link.filter.slot;
    if (*slot < 0 || (period && *slot >= period))
        return SINRTRACK_BAD_SLOT;
    if (period && ue->link.filter.started) {
        const int64_t earliest = newest - period / 8, after = (*slot - earliest) % period;
        *slot = earliest + (after < 0 ? after + period : after);
    }
    return *slot <= SINRTRACK_MAX_SLOT ? SINRTRACK_OK : SINRTRACK_BAD_SLOT;
}

int sinrtrack_init(sinrtrack_adapter *ue, const sinrtrack_config *config)
{
    if (!ue || !config)
        return SINRTRACK_BAD_POINTER;
    if (!is_valid(config))
        return SINRTRACK_BAD_CONFIG;
    memset(ue, 0, sizeof *ue);
    sinrtrack_link_start(&ue->link, config);
    for (int mcs = 0; mcs < config->mcs_count; mcs++)
        ue->efficiency[mcs] = (float)config->efficiency[mcs];
    ue->mcs_count = config->mcs_count;
    ue->min_mcs = config->min_mcs;
    ue->max_mcs = config->max_mcs;
    ue->slot_period = config->slot_period;
    if (config->bler_target)
        start_target(&ue->target, config->bler_target);
    return SINRTRACK_OK;
}

int sinrtrack_on_harq(sinrtrack_adapter *ue, int64_t slot, int mcs, int nack, int attempt, int rank)
{
    const int status = check_and_unwrap(ue, &slot, rank);
    if (status != SINRTRACK_OK)
        return status;
    if (mcs < 0 || mcs >= ue->mcs_count)
        return SINRTRACK_BAD_MCS;
    if (nack != 0 && nack != 1)
        return SINRTRACK_BAD_NACK;
    if (attempt < 0)
        return SINRTRACK_BAD_ATTEMPT;
    sinrtrack_link_on_harq(&ue->link, slot, mcs, nack, attempt, rank);
    if (attempt == 0) {
        ue->ack_run = nack ? 0 : ue->ack_run + 1;
        if (ue->target.bler) {
            steer(&ue->target, nack, mcs <= ue->min_mcs, lowest_bler(ue, rank));
            ue->link.filter.max_floor = floor_is_refuted(&ue->target) ? 0.02 * ue->target.bler : MAX_FLOOR;
        }
    }
    return SINRTRACK_OK;
}

int sinrtrack_on_cqi(sinrtrack_adapter *ue, int64_t slot, int cqi, int rank)
{
    const int status = cqi < 0 || cqi >= SINRTRACK_NUM_CQI ? SINRTRACK_BAD_CQI : check_and_unwrap(ue, &slot, rank);
    if (status == SINRTRACK_OK)
        sinrtrack_link_on_cqi(&ue->link, slot, cqi, rank);
    return status;
}

int sinrtrack_on_sinr(sinrtrack_adapter *ue, int64_t slot, double sinr_db, int rank)
{
    const int is_possible = within(sinr_db, -MAX_SINR_DB, MAX_SINR_DB);
    const int status = is_possible ? check_and_unwrap(ue, &slot, rank) : SINRTRACK_BAD_SINR;
    if (status == SINRTRACK_OK)
        sinrtrack_link_on_sinr(&ue->link, slot, sinr_db, rank);
    return status;
}

int sinrtrack_select_mcs(const sinrtrack_adapter *ue, int64_t slot, int rank)
{
    const int status = check_and_unwrap(ue, &slot, rank);
    return status == SINRTRACK_OK ? decide(ue, slot, rank).mcs : status;
}

int sinrtrack_forecast_db(const sinrtrack_adapter *ue, int64_t slot, int rank, double *sinr_db)
{
    const int status = sinr_db ? check_and_unwrap(ue, &slot, rank) : SINRTRACK_BAD_POINTER;
    if (status == SINRTRACK_OK)
        *sinr_db = (double)sinrtrack_model_forecast(&ue->link.filter, slot).mean_db + ue->link.rank_db[rank];
    return status;
}

int sinrtrack_expected_rate(const sinrtrack_adapter *ue, int64_t slot, int rank, double *rate)
{
    const int status = rate ? check_and_unwrap(ue, &slot, rank) : SINRTRACK_BAD_POINTER;
    if (status == SINRTRACK_OK)
        *rate = decide(ue, slot, rank).rate;
    return status;
}
