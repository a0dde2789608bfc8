/* Written by `python -m scripts.native_constants`. Do not edit: Python is the master. */

/* sinrtrack.estimators.feedback */
#define START_DB (10.0)
#define MIN_DB (-10.0)
#define MAX_DB (35.0)

/* sinrtrack.estimators.oco */
#define MIN_SCALE_DB (0.5)
#define MAX_SCALE_DB (2.0)
#define MIN_BLER (0.01)
#define MAX_BLER (0.99)

/* sinrtrack.estimators.experts */
#define MIN_EXPERT_WEIGHT (1e-300)

/* sinrtrack.estimators.channel_filter.arithmetic */
#define PI (3.1415927f)

/* sinrtrack.estimators.channel_filter.state */
#define FILTERS (24)
#define BROAD_FILTERS (6)
#define LEVELS (6)
#define RATES (4)
#define MAX_FLOOR (0.4)
#define LOWEST_DB (-20.0)
#define HIGHEST_DB (45.0)

/* sinrtrack.estimators.channel_filter.fading */
#define MIN_VARIANCE (1e-04f)
#define MAX_VARIANCE (100.0f)
#define MAX_BIAS_VARIANCE (25.0f)
#define MAX_BIAS_DB (40.0)
#define MAX_FADING_DB (60.0)
#define MAX_DOUBTED_DB (6.0)
#define DRIFT_PER_BIAS (0.0004f)
#define TINY (1e-12f)

/* sinrtrack.estimators.channel_filter.interference */
#define MIN_PROBABILITY (1e-12f)
#define MAX_LEVEL_DB (45.0)

/* sinrtrack.estimators.channel_filter.measured */
#define ORDER (6)
#define MAX_STEPS (8)
#define DB_PER_NEPER (4.34294481903)
#define UNKNOWN (10000.0)
#define MEAN_RATE (0.01)
#define ERROR_RATE (0.02)
#define COEFFICIENT_DRIFT (1e-06)
#define GAP_DRIFT (0.0001)
#define SCATTER_RATE (0.03)

/* sinrtrack.estimators.channel_filter.model */
#define MIXING_SLOTS (16)
#define MIXING_EVENTS (32)
#define MAX_LEAD (1000000)
#define MAX_LATENESS (2000)
#define MAX_LATE_RUN (16)
#define OPEN_DB (200.0)
#define ACK_OUTLIERS (5e-05f)
#define REPORT_OUTLIERS (1e-06f)
#define MIN_FILTER_WEIGHT (1e-12f)
#define SPREAD_SHARE (0.88f)
#define MAX_SPREAD_DB (10.0f)
#define SINR_RESOLUTION_DB (0.25)
#define PREDICTOR_SHARE (0.7)

/* sinrtrack.estimators.channel_filter.link */
#define MAX_RANK (4)
#define MAX_OFFSET_DB (6.0)
#define OFFSET_LEAK (0.15)
#define MAX_CQI_AGE (12.0)
#define CQI_MEMORY (0.95)
#define GAIN_VARIANCE (0.1)
#define OWN_GAIN_VARIANCE (0.05)
#define GAIN_DRIFT (0.0001)
#define RANK_VARIANCE (9.0)
#define RANK_DRIFT (0.003)
#define AGE_VARIANCE (1.0)
#define AGE_DRIFT (0.0005)

/* sinrtrack.schemes.adapter.policy */
#define PROBE_SHARE (0.2)
#define MAX_PROBE_DB (3.0)
#define MAX_PROBE_RUN (100)
#define TIE (0.0001)

/* sinrtrack.schemes.adapter.target */
#define MAX_PENALTY_PER_TARGET (6.0)
#define MAX_CREDIT (4.0)
#define UNAVOIDABLE_RATE (0.02)
#define NEARLY (0.85)
#define LEAST (-6.0)
#define REFUTED (-5.0)
#define SHOWN (1.0)
#define SETTLED (3.0)
#define MOST (7.0)
#define DOUBT_RATE (0.0002)

/* sinrtrack.schemes.adapter.streaming */
#define MAX_SINR_DB (100.0)

#if FILTERS != SINRTRACK_FILTERS || LEVELS != SINRTRACK_LEVELS || RATES != SINRTRACK_RATES || ORDER != SINRTRACK_ORDER || MAX_RANK != SINRTRACK_MAX_RANK
#error "Give sinrtrack.h the sizes that Python has"
#endif

static const struct {
    float start_variance;
    float bias_variance;
    float hidden_drift;
    float change_rate;
    float power_rate;
    float power_reset;
    float lock_gain;
    float floor_rate;
    float steady_drift;
    float fast_drift;
    float jump_variance;
    float noisy_white;
    float useless_prior;
    float useless_drift;
    float floor_prior;
    float broad_prior;
    float broad_change_rate;
    float broad_lowest_frequency;
    float broad_highest_frequency;
    float broad_damping;
    float broad_power;
    float broad_skew;
    float broad_drift;
    float fading_white;
    float tone_prior;
    float tone_span;
    float tone_crowding;
    float tone_decay;
    float tone_power;
    float tone_drift;
    float level_spacing_db;
    float level_spread;
    float level_drift;
    float lower_share;
    float higher_share;
    float fastest_switch_rate;
    float slowest_switch_rate;
    float start_count;
    float report_count;
    float max_count;
    float forgetting_rate;
    float ack_steepness;
    float curve_blur;
    float curve_offset_variance;
    float curve_offset_share;
    float report_variance;
    float noise_rate;
    float cqi_margin_scales;
    float start_harq_gain;
    float second_attempt_variance;
    float rank_loss_db;
    float disagreement_share;
    float lead_drift;
    float decision_steepness;
    float retransmission_variance;
    float later_slots;
    float start_penalty;
    float start_penalty_exponent;
    float penalty_per_db;
    float penalty_gain;
    float penalty_sum_gain;
    float probe_step;
    float probe_step_per_ack;
    float probe_cqi_discount;
    float probe_run;
} constants = {
    /* start_variance */ 42.0f,
    /* bias_variance */ 0.3f,
    /* hidden_drift */ 3.52e-05f,
    /* change_rate */ 0.000316f,
    /* power_rate */ 0.00148f,
    /* power_reset */ 0.32f,
    /* lock_gain */ 0.00293f,
    /* floor_rate */ 0.0114f,
    /* steady_drift */ 0.00137f,
    /* fast_drift */ 0.0106f,
    /* jump_variance */ 36.4f,
    /* noisy_white */ 0.469f,
    /* useless_prior */ 0.001f,
    /* useless_drift */ 0.0224f,
    /* floor_prior */ 0.0143f,
    /* broad_prior */ 0.382f,
    /* broad_change_rate */ 7.96e-05f,
    /* broad_lowest_frequency */ 0.00383f,
    /* broad_highest_frequency */ 0.0588f,
    /* broad_damping */ 0.538f,
    /* broad_power */ 8.0f,
    /* broad_skew */ 0.05f,
    /* broad_drift */ 0.00201f,
    /* fading_white */ 0.0311f,
    /* tone_prior */ 1.3f,
    /* tone_span */ 0.199f,
    /* tone_crowding */ 2.8f,
    /* tone_decay */ 0.00123f,
    /* tone_power */ 3.04f,
    /* tone_drift */ 0.00757f,
    /* level_spacing_db */ 9.0f,
    /* level_spread */ 0.443f,
    /* level_drift */ 0.162f,
    /* lower_share */ 0.012f,
    /* higher_share */ 0.02f,
    /* fastest_switch_rate */ 0.189f,
    /* slowest_switch_rate */ 0.003f,
    /* start_count */ 55.0f,
    /* report_count */ 36.5f,
    /* max_count */ 1870.0f,
    /* forgetting_rate */ 0.000247f,
    /* ack_steepness */ 1.91f,
    /* curve_blur */ 0.386f,
    /* curve_offset_variance */ 0.03f,
    /* curve_offset_share */ 0.0362f,
    /* report_variance */ 0.16f,
    /* noise_rate */ 0.04f,
    /* cqi_margin_scales */ 0.739f,
    /* start_harq_gain */ 0.75f,
    /* second_attempt_variance */ 3.0f,
    /* rank_loss_db */ 5.5f,
    /* disagreement_share */ 0.234f,
    /* lead_drift */ 0.002f,
    /* decision_steepness */ 1.73f,
    /* retransmission_variance */ 5.0f,
    /* later_slots */ 1.58f,
    /* start_penalty */ 1.2f,
    /* start_penalty_exponent */ 0.7f,
    /* penalty_per_db */ 0.06f,
    /* penalty_gain */ 0.11f,
    /* penalty_sum_gain */ 0.012f,
    /* probe_step */ 0.45f,
    /* probe_step_per_ack */ 0.00645f,
    /* probe_cqi_discount */ 6.65f,
    /* probe_run */ 168.0f,
};

static const struct {
    float prior[24];
    float change_rate[24];
    float jump_variance[24];
    float drift[24];
    float hidden_drift[24];
    float white[24];
    float report_white[24];
    float damping[24];
    float skew[24];
    float start_frequency[24];
    float start_power[24];
    float start_floor[24];
} assumed = {
    /* prior */ {0.1021534f, 0.1021534f, 0.0004086136f, 0.1021534f, 0.005843174f, 0.026015064f, 0.026015064f,
        0.026015064f, 0.026015064f, 0.026015064f, 0.026015064f, 0.040861357f, 0.040861357f, 0.040861357f,
        0.040861357f, 0.040861357f, 0.040861357f, 0.040861357f, 0.040861357f, 0.040861357f, 0.040861357f,
        0.040861357f, 0.040861357f, 0.040861357f},
    /* change_rate */ {0.000316f, 0.000316f, 0.000316f, 0.000316f, 0.000316f, 7.96e-05f, 7.96e-05f, 7.96e-05f,
        7.96e-05f, 7.96e-05f, 7.96e-05f, 0.000316f, 0.000316f, 0.000316f, 0.000316f, 0.000316f, 0.000316f,
        0.000316f, 0.000316f, 0.000316f, 0.000316f, 0.000316f, 0.000316f, 0.000316f},
    /* jump_variance */ {1.5f, 36.4f, 1.5f, 1.5f, 1.5f, 1.5f, 1.5f, 1.5f, 1.5f, 1.5f, 1.5f, 1.5f, 1.5f, 1.5f,
        1.5f, 1.5f, 1.5f, 1.5f, 1.5f, 1.5f, 1.5f, 1.5f, 1.5f, 1.5f},
    /* drift */ {0.00137f, 0.0106f, 0.00137f, 0.0003425f, 0.00757f, 0.00201f, 0.00201f, 0.00201f, 0.00201f,
        0.00201f, 0.00201f, 0.00757f, 0.00757f, 0.00757f, 0.00757f, 0.00757f, 0.00757f, 0.00757f, 0.00757f,
        0.00757f, 0.00757f, 0.00757f, 0.00757f, 0.00757f},
    /* hidden_drift */ {3.52e-05f, 3.52e-05f, 0.0224f, 3.52e-05f, 3.52e-05f, 3.52e-05f, 3.52e-05f, 3.52e-05f,
        3.52e-05f, 3.52e-05f, 3.52e-05f, 3.52e-05f, 3.52e-05f, 3.52e-05f, 3.52e-05f, 3.52e-05f, 3.52e-05f,
        3.52e-05f, 3.52e-05f, 3.52e-05f, 3.52e-05f, 3.52e-05f, 3.52e-05f, 3.52e-05f},
    /* white */ {0.015f, 0.015f, 0.015f, 0.469f, 0.4f, 0.0311f, 0.0311f, 0.0311f, 0.0311f, 0.0311f, 0.0311f,
        0.0311f, 0.0311f, 0.0311f, 0.0311f, 0.0311f, 0.0311f, 0.0311f, 0.0311f, 0.0311f, 0.0311f, 0.0311f,
        0.0311f, 0.0311f},
    /* report_white */ {0.0f, 0.0f, 60.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f,
        0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f},
    /* damping */ {0.5f, 0.5f, 0.5f, 0.5f, 0.5f, 0.538f, 0.538f, 0.538f, 0.538f, 0.538f, 0.538f, 0.09296095f,
        0.08591114f, 0.059618812f, 0.035037957f, 0.021178769f, 0.014095752f, 0.010340133f, 0.008216418f,
        0.0069385003f, 0.0061271344f, 0.0055882325f, 0.0052165217f, 0.004951839f},
    /* skew */ {0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.05f, 0.05f, 0.05f, 0.05f, 0.05f, 0.05f, 0.0f, 0.0f, 0.0f,
        0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f},
    /* start_frequency */ {0.01f, 0.01f, 0.01f, 0.01f, 0.01f, 0.00383f, 0.0066135474f, 0.011420107f,
        0.019719955f, 0.03405192f, 0.0588f, 0.0022f, 0.0023892978f, 0.0035183465f, 0.0063028447f,
        0.011381499f, 0.019349901f, 0.030773873f, 0.0461967f, 0.06614367f, 0.09112515f, 0.12163884f,
        0.15817145f, 0.2012f},
    /* start_power */ {0.01f, 0.01f, 0.01f, 0.01f, 0.01f, 8.0f, 8.0f, 8.0f, 8.0f, 8.0f, 8.0f, 3.04f, 3.04f,
        3.04f, 3.04f, 3.04f, 3.04f, 3.04f, 3.04f, 3.04f, 3.04f, 3.04f, 3.04f, 3.04f},
    /* start_floor */ {0.0005f, 0.0005f, 0.0005f, 0.0005f, 0.2f, 0.0005f, 0.0005f, 0.0005f, 0.0005f, 0.0005f,
        0.0005f, 0.0005f, 0.0005f, 0.0005f, 0.0005f, 0.0005f, 0.0005f, 0.0005f, 0.0005f, 0.0005f, 0.0005f,
        0.0005f, 0.0005f, 0.0005f},
};

static const struct {
    float start_offset_db[6];
    float start_variance[6];
    float white[6];
    float start_share[6];
    float switch_rate[4];
} assumed_levels = {
    /* start_offset_db */ {0.0f, -2.7f, -9.0f, -15.3f, 5.4f, 12.6f},
    /* start_variance */ {0.0f, 1.4306552f, 15.896169f, 45.93993f, 5.722621f, 31.15649f},
    /* white */ {0.0f, 0.15f, 0.15f, 0.15f, 0.15f, 0.15f},
    /* start_share */ {0.924f, 0.012f, 0.012f, 0.012f, 0.02f, 0.02f},
    /* switch_rate */ {0.189f, 0.047498688f, 0.011937171f, 0.003f},
};
