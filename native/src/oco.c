/* The paper's Algorithms 2 and 3, as estimators/oco.py and estimators/experts.py have them by default. */
#include "internal.h"

#define MAX_PARAMETER 1e6

/* Eq. (3) for MCS u, clipped as the paper's footnote advises. */
static double clipped_bler(const sinrtrack_curves *curves, double gamma, int u)
{
    return clip(1 / (1 + exp((gamma - curves->c[u]) * curves->inverse_s[u])), MIN_BLER, MAX_BLER);
}

/* One pass of the loop. Line 4 has observed the MCS u, the NACK y and perhaps a CQI. */
static void algorithm_2(const sinrtrack_curves *curves, sinrtrack_expert *expert, int u, int y, int cqi)
{
    const double gamma = expert->gamma;
    const int reported = cqi != SINRTRACK_NO_CQI;
    /* Line 5 */
    const double alpha = reported ? expert->parameters.alpha : 0;
    /* Line 6, as the paper's text has it: no momentum in the update after a CQI */
    const double beta = expert->had_cqi ? 0 : expert->parameters.beta;
    /* Line 7: momentum */
    const double m = gamma + beta * (gamma - expert->gamma_before);
    /* Line 8: the estimate from ACK/NACK */
    const double gamma_prime = m + expert->parameters.eta * curves->inverse_s[u] * (clipped_bler(curves, m, u) - y);
    /* Line 9: integrate the CQI */
    const double gamma_next = reported ? alpha * curves->f[cqi] + (1 - alpha) * gamma_prime : gamma_prime;

    expert->gamma_before = gamma;
    expert->had_cqi = reported;
    expert->gamma = clip(gamma_next, MIN_DB, MAX_DB);
}

/* The paper's threshold loss: |y - BLER| > 0.5 exactly when the estimate is on the wrong side of the centre. */
static int loss(const sinrtrack_curves *curves, double gamma, int u, int y)
{
    return y ? gamma > curves->c[u] : gamma < curves->c[u];
}

/* Lines 7 to 9. `predicted` holds each expert's estimate for the slot whose u and y came. */
static void algorithm_3(sinrtrack_fixed_share *mix, const double *predicted, int u, int y)
{
    const int N = mix->count;
    int least = 1;
    double total = 0;
    for (int n = 0; n < N; n++)
        least &= loss(&mix->curves, predicted[n], u, y);
    /* Line 7: w <- w exp(-epsilon loss). Normalising cancels the shift by the least loss, which averts underflow */
    for (int n = 0; n < N; n++) {
        mix->w[n] *= loss(&mix->curves, predicted[n], u, y) > least ? mix->unit_penalty : 1;
        total += mix->w[n];
    }
    /* Lines 8 and 9: normalise, and redistribute */
    for (int n = 0; n < N; n++)
        mix->w[n] = larger((1 - mix->mu) / total * mix->w[n] + mix->mu / N, MIN_EXPERT_WEIGHT);
}

/* One pass of Algorithm 3, from line 6. */
static void learn(sinrtrack_fixed_share *mix, int u, int y, int cqi)
{
    double *estimates = mix->past[mix->oldest], gamma = 0;
    algorithm_3(mix, estimates, u, y);
    for (int n = 0; n < mix->count; n++) {
        algorithm_2(&mix->curves, &mix->experts[n], u, y, cqi);
        estimates[n] = mix->experts[n].gamma; /* the oldest row of the ring becomes its newest */
        gamma += mix->w[n] * estimates[n];    /* Line 5, for the next slot */
    }
    mix->gamma = clip(gamma, MIN_DB, MAX_DB);
    mix->oldest = (mix->oldest + 1) % mix->delay;
}

/* The rest checks the caller's arguments and sets up the states. */

static int are_valid(sinrtrack_parameters one)
{
    return within(one.alpha, 0, 1) && within(one.beta, 0, MAX_PARAMETER) && within(one.eta, 0, MAX_PARAMETER);
}

static int is_initialised(const sinrtrack_curves *curves) { return within(curves->mcs_count, 1, SINRTRACK_MAX_MCS); }

static int check_feedback(const sinrtrack_curves *curves, int mcs, int nack, int cqi)
{
    if (!is_initialised(curves))
        return SINRTRACK_BAD_POINTER;
    if (mcs < 0 || mcs >= curves->mcs_count)
        return SINRTRACK_BAD_MCS;
    if (nack != 0 && nack != 1)
        return SINRTRACK_BAD_NACK;
    return cqi < SINRTRACK_NO_CQI || cqi >= SINRTRACK_NUM_CQI ? SINRTRACK_BAD_CQI : SINRTRACK_OK;
}

static void set_curves(sinrtrack_curves *curves, const sinrtrack_config *config)
{
    curves->mcs_count = config->mcs_count;
    for (int u = 0; u < config->mcs_count; u++) {
        curves->c[u] = config->center_db[u];
        curves->inverse_s[u] = 1 / clip(config->scale_db[u], MIN_SCALE_DB, MAX_SCALE_DB);
    }
    memcpy(curves->f, config->cqi_to_sinr_db, sizeof curves->f);
}

static void set_expert(sinrtrack_expert *expert, sinrtrack_parameters parameters)
{
    expert->parameters = parameters;
    expert->gamma = expert->gamma_before = START_DB;
}

int sinrtrack_oco_init(sinrtrack_oco *oco, const sinrtrack_config *config, double alpha, double beta, double eta)
{
    const sinrtrack_parameters parameters = {alpha, beta, eta};
    if (!oco || !config)
        return SINRTRACK_BAD_POINTER;
    if (!sinrtrack_has_valid_tables(config) || !are_valid(parameters))
        return SINRTRACK_BAD_CONFIG;
    memset(oco, 0, sizeof *oco);
    set_curves(&oco->curves, config);
    set_expert(&oco->expert, parameters);
    return SINRTRACK_OK;
}

int sinrtrack_oco_update(sinrtrack_oco *oco, int mcs, int nack, int cqi)
{
    const int status = oco ? check_feedback(&oco->curves, mcs, nack, cqi) : SINRTRACK_BAD_POINTER;
    if (status == SINRTRACK_OK)
        algorithm_2(&oco->curves, &oco->expert, mcs, nack, cqi);
    return status;
}

double sinrtrack_oco_sinr_db(const sinrtrack_oco *oco)
{
    return oco && is_initialised(&oco->curves) ? oco->expert.gamma : NAN;
}

int sinrtrack_fixed_share_init(sinrtrack_fixed_share *mix, const sinrtrack_config *config,
                               const sinrtrack_parameters *experts, int count, double epsilon, double mu,
                               int delay)
{
    if (!mix || !config || !experts)
        return SINRTRACK_BAD_POINTER;
    int valid = sinrtrack_has_valid_tables(config) && within(count, 1, SINRTRACK_MAX_EXPERTS) &&
                within(epsilon, 0, MAX_PARAMETER) && within(mu, 0, 1) && within(delay, 1, SINRTRACK_MAX_DELAY);
    for (int n = 0; valid && n < count; n++)
        valid = are_valid(experts[n]);
    if (!valid)
        return SINRTRACK_BAD_CONFIG;

    memset(mix, 0, sizeof *mix);
    set_curves(&mix->curves, config);
    for (int n = 0; n < count; n++) {
        set_expert(&mix->experts[n], experts[n]);
        mix->w[n] = 1.0 / count; /* Line 3 */
        for (int row = 0; row < delay; row++)
            mix->past[row][n] = START_DB;
    }
    mix->unit_penalty = exp(-epsilon);
    mix->mu = mu;
    mix->gamma = START_DB;
    mix->count = count;
    mix->delay = delay;
    return SINRTRACK_OK;
}

int sinrtrack_fixed_share_update(sinrtrack_fixed_share *mix, int mcs, int nack, int cqi)
{
    const int status = mix ? check_feedback(&mix->curves, mcs, nack, cqi) : SINRTRACK_BAD_POINTER;
    if (status == SINRTRACK_OK)
        learn(mix, mcs, nack, cqi);
    return status;
}

double sinrtrack_fixed_share_sinr_db(const sinrtrack_fixed_share *mix)
{
    return mix && is_initialised(&mix->curves) ? mix->gamma : NAN;
}
