/* channel_filter/link.py: a UE's events, turned into bounds on the SINR. How far each curve, hint and report
 * holds is one Gaussian number, which takes a Kalman step on the evidence of the event. */
#include "fading.h"

typedef struct {
    double mean, variance;
} unknown;

/* The scale of the curve whose BLER of 0.1 is nearest to this SINR. */
static double scale_near_db(const sinrtrack_config *config, double sinr_db)
{
    double scale_db = 0, least_db = INFINITY;
    for (int mcs = 0; mcs < config->mcs_count; mcs++) {
        const double apart_db = fabs(sinr_db - config->center_db[mcs] - config->scale_db[mcs] * log(9.0));
        if (apart_db < least_db) {
            least_db = apart_db;
            scale_db = config->scale_db[mcs];
        }
    }
    return scale_db;
}

/* The link must be all zeros. */
void sinrtrack_link_start(sinrtrack_link *link, const sinrtrack_config *config)
{
    sinrtrack_model_start(&link->filter);
    link->combines = config->harq != SINRTRACK_NO_HARQ;
    for (int place = 0; place < SINRTRACK_MAX_MCS; place++) {
        const int mcs = place < config->mcs_count ? place : config->mcs_count - 1; /* spare room repeats the last */
        /* Two attempts at one SINR add up their SINRs under Chase combining, and their capacities otherwise. */
        const double gain = config->harq == SINRTRACK_CHASE ? 2 : 1 + sqrt(1 + pow(10, config->center_db[mcs] / 10));
        link->center_db[place] = (float)config->center_db[mcs];
        link->scale_db[place] = (float)config->scale_db[mcs];
        link->offset_variance[place] = constants.curve_offset_variance;
        link->ideal_gain_db[place] = (float)(10 * log10(gain));
        link->own_gain_variance[place] = OWN_GAIN_VARIANCE;
    }
    link->gain = constants.start_harq_gain;
    link->gain_variance = GAIN_VARIANCE;
    link->cqi_age_variance = AGE_VARIANCE;

    double edge_db = -100;
    for (int cqi = 1; cqi < SINRTRACK_NUM_CQI; cqi++) {
        const double sinr_db = config->cqi_to_sinr_db[cqi];
        edge_db = larger(edge_db, sinr_db - constants.cqi_margin_scales * scale_near_db(config, sinr_db));
        link->cqi_edges_db[cqi] = (float)(edge_db + 0.01 * (cqi - 1));
    }
    link->cqi_edges_db[0] = -OPEN_DB;
    link->cqi_edges_db[SINRTRACK_NUM_CQI] = OPEN_DB;
}

/* The Kalman step of an unknown, of which each unit acts like `sinr_per_unit` dB more SINR. */
static unknown learned(double mean, double variance, evidence found, double sinr_per_unit)
{
    const double narrowing = variance * larger(found.curvature, 0) * sinr_per_unit * sinr_per_unit;
    const unknown after = {mean + variance * found.slope * sinr_per_unit, variance * larger(1 - narrowing, 0.05)};
    return after;
}

/* No feedback can reveal an offset common to all curves. Without a leak towards 0, it would wander. */
static void learn_offset(sinrtrack_link *link, int mcs, evidence found)
{
    const double offset_db = link->offset_db[mcs], variance = link->offset_variance[mcs];
    const double curvature = larger(found.curvature, 0), information = constants.curve_offset_share * curvature;
    const double step_db = variance * (found.slope + OFFSET_LEAK * curvature * offset_db);
    link->offset_db[mcs] = clip(offset_db - step_db, -MAX_OFFSET_DB, MAX_OFFSET_DB);
    link->offset_variance[mcs] = larger(variance / (1 + variance * information), smaller(variance, 1e-3));
}

/* The filter tracks a layer's SINR at the first rank that it hears of. */
static void note_rank(sinrtrack_link *link, int rank)
{
    if (link->first_rank == 0) {
        link->first_rank = rank;
        for (int other = 1; other <= MAX_RANK; other++) {
            link->rank_db[other] = constants.rank_loss_db * log2((double)rank / other);
            link->rank_variance[other] = RANK_VARIANCE * (other != rank);
        }
    }
}

static void learn_rank(sinrtrack_link *link, int rank, evidence found)
{
    if (rank != link->first_rank) {
        const unknown rank_db = learned(link->rank_db[rank], link->rank_variance[rank], found, 1);
        link->rank_db[rank] = clip(rank_db.mean, -40, 40);
        link->rank_variance[rank] = smaller(rank_db.variance + RANK_DRIFT, RANK_VARIANCE);
    }
}

static void on_second_attempt(sinrtrack_link *link, int64_t slot, int mcs, int nack, float center_db, float variance)
{
    const float ideal_db = link->ideal_gain_db[mcs];
    const float bound_db = center_db - (link->gain + link->own_gain[mcs]) * ideal_db;
    variance += ideal_db * ideal_db * (link->gain_variance + link->own_gain_variance[mcs]);
    variance += constants.second_attempt_variance + link->filter.ack_variance;
    const evidence found =
        sinrtrack_model_observe(&link->filter, slot, nack ? NACK : ACK, bound_db, bound_db, variance, 0);

    const unknown gain = learned(link->gain, link->gain_variance, found, ideal_db);
    link->gain = clip(gain.mean, -1, 1.1);
    link->gain_variance = smaller(gain.variance + GAIN_DRIFT, GAIN_VARIANCE);
    const unknown own_gain = learned(link->own_gain[mcs], link->own_gain_variance[mcs], found, ideal_db);
    link->own_gain[mcs] = clip(own_gain.mean, -1.5, 1);
    link->own_gain_variance[mcs] = smaller(own_gain.variance + GAIN_DRIFT, OWN_GAIN_VARIANCE);
}

/* Third and later attempts are not used: their outcome says too little about any one slot. */
void sinrtrack_link_on_harq(sinrtrack_link *link, int64_t slot, int mcs, int nack, int attempt, int rank)
{
    note_rank(link, rank);
    const float center_db = link->center_db[mcs] + link->offset_db[mcs] - link->rank_db[rank];
    const float variance = link->offset_variance[mcs] + link->rank_variance[rank];
    if (attempt == 0 || !link->combines) {
        /* If CQIs are older than they say, the estimate lags: it is too low while the SINR rises. */
        const double lag_db = velocity_db(&link->filter.bank) * smaller(link->cqis_per_block, 1);
        const evidence found =
            sinrtrack_model_observe_ack(&link->filter, slot, center_db, link->scale_db[mcs], nack, variance);
        const unknown age = learned(link->cqi_age, link->cqi_age_variance, found, lag_db);
        link->cqi_age = clip(age.mean, 0, MAX_CQI_AGE);
        link->cqi_age_variance = smaller(age.variance + AGE_DRIFT, AGE_VARIANCE);
        link->cqis_per_block *= CQI_MEMORY;
        learn_offset(link, mcs, found);
        learn_rank(link, rank, found);
    } else if (attempt == 1) {
        on_second_attempt(link, slot, mcs, nack, center_db, variance);
    }
}

void sinrtrack_link_on_cqi(sinrtrack_link *link, int64_t slot, int cqi, int rank)
{
    note_rank(link, rank);
    link->cqis_per_block += 1 - CQI_MEMORY;
    const float low_db = link->cqi_edges_db[cqi] - link->rank_db[rank];
    const float high_db = link->cqi_edges_db[cqi + 1] - link->rank_db[rank];
    const int64_t measured_slot = slot - (int)(link->cqi_age + 0.5);
    const evidence found =
        sinrtrack_model_observe_report(&link->filter, measured_slot, low_db, high_db, link->rank_variance[rank]);
    learn_rank(link, rank, found);
}

void sinrtrack_link_on_sinr(sinrtrack_link *link, int64_t slot, double sinr_db, int rank)
{
    note_rank(link, rank);
    const evidence found =
        sinrtrack_model_observe_sinr(&link->filter, slot, sinr_db - link->rank_db[rank], link->rank_variance[rank]);
    learn_rank(link, rank, found);
}
