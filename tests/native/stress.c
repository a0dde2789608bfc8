/* Seeded random streams of events, good and bad, for the sanitizers. It compiles as C and as C++. */
#include "sinrtrack.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition)                                                                                       \
    do {                                                                                                       \
        if (!(condition)) {                                                                                    \
            printf("stream %d, line %d: %s\n", stream, __LINE__, #condition);                                  \
            exit(1);                                                                                           \
        }                                                                                                      \
    } while (0)

/* The call gives this code, and leaves the state as it was. */
#define REFUSED(state, call, code)                                                                             \
    do {                                                                                                       \
        unsigned char before[sizeof(state)];                                                                   \
        memcpy(before, &(state), sizeof(state));                                                               \
        CHECK((call) == (code));                                                                               \
        CHECK(!memcmp(before, &(state), sizeof(state)));                                                       \
    } while (0)

enum { STREAMS = 45, EVENTS = 600, PERIOD = 20480 };
static int stream;
static uint64_t seed = 1;

static double uniform(void)
{
    seed = seed * 6364136223846793005u + 1442695040888963407u;
    return (double)(seed >> 11) / 9007199254740992.0;
}

static int below(int count) { return (int)(uniform() * count); }

/* Every third is the caller's own, with curves in no order and at the limits of what is allowed. */
static sinrtrack_config random_config(void)
{
    static const double targets[] = {0, 1e-6, 0.01, 0.1, 0.5, 0.999999};
    sinrtrack_config config = sinrtrack_default_config(1 + below(3));
    if (stream % 3 == 0) {
        config.mcs_count = 1 + below(SINRTRACK_MAX_MCS);
        for (int mcs = 0; mcs < config.mcs_count; mcs++) {
            config.center_db[mcs] = 200 * uniform() - 100;
            config.scale_db[mcs] = pow(10, 5 * uniform() - 3);
            config.efficiency[mcs] = pow(10, 5 * uniform() - 3);
        }
        for (int cqi = 0; stream % 2 && cqi < SINRTRACK_NUM_CQI; cqi++)
            config.cqi_to_sinr_db[cqi] = 200 * uniform() - 100;
    }
    config.min_mcs = below(2) * below(config.mcs_count);
    config.max_mcs = config.mcs_count - 1 - below(2) * below(config.mcs_count - config.min_mcs);
    config.bler_target = targets[below(6)];
    config.harq = below(3);
    return config;
}

static void refuses_bad_configs(sinrtrack_adapter *ue, const sinrtrack_config *good)
{
    sinrtrack_config bad[12];
    for (int n = 0; n < 12; n++)
        bad[n] = *good;
    bad[0] = sinrtrack_default_config(4);
    bad[1].mcs_count = SINRTRACK_MAX_MCS + 1;
    bad[2].center_db[0] = NAN;
    bad[3].scale_db[0] = 0;
    bad[4].efficiency[0] = -1;
    bad[5].cqi_to_sinr_db[15] = INFINITY;
    bad[6].min_mcs = good->max_mcs + 1;
    bad[7].max_mcs = good->mcs_count;
    bad[8].bler_target = 1;
    bad[9].harq = 3;
    bad[10].slot_period = -1;
    bad[11].min_mcs = -1;
    for (int n = 0; n < 12; n++)
        REFUSED(*ue, sinrtrack_init(ue, &bad[n]), SINRTRACK_BAD_CONFIG);
    REFUSED(*ue, sinrtrack_init(ue, NULL), SINRTRACK_BAD_POINTER);
}

static void refuses_bad_events(sinrtrack_adapter *ue, int64_t slot, int mcs_count)
{
    double value = 0;
    REFUSED(*ue, sinrtrack_on_harq(ue, -1, 0, 0, 0, 1), SINRTRACK_BAD_SLOT);
    REFUSED(*ue, sinrtrack_on_harq(ue, INT64_MAX, 0, 0, 0, 1), SINRTRACK_BAD_SLOT);
    REFUSED(*ue, sinrtrack_on_harq(ue, slot, mcs_count, 0, 0, 1), SINRTRACK_BAD_MCS);
    REFUSED(*ue, sinrtrack_on_harq(ue, slot, INT_MIN, 0, 0, 1), SINRTRACK_BAD_MCS);
    REFUSED(*ue, sinrtrack_on_harq(ue, slot, 0, 2, 0, 1), SINRTRACK_BAD_NACK);
    REFUSED(*ue, sinrtrack_on_harq(ue, slot, 0, 0, -1, 1), SINRTRACK_BAD_ATTEMPT);
    REFUSED(*ue, sinrtrack_on_harq(ue, slot, 0, 0, 0, 0), SINRTRACK_BAD_RANK);
    REFUSED(*ue, sinrtrack_on_cqi(ue, slot, 16, 1), SINRTRACK_BAD_CQI);
    REFUSED(*ue, sinrtrack_on_cqi(ue, slot, -1, 1), SINRTRACK_BAD_CQI);
    REFUSED(*ue, sinrtrack_on_sinr(ue, slot, NAN, 1), SINRTRACK_BAD_SINR);
    REFUSED(*ue, sinrtrack_on_sinr(ue, slot, 101, 1), SINRTRACK_BAD_SINR);
    REFUSED(*ue, sinrtrack_select_mcs(ue, slot, SINRTRACK_MAX_RANK + 1), SINRTRACK_BAD_RANK);
    REFUSED(*ue, sinrtrack_forecast_db(ue, slot, 1, NULL), SINRTRACK_BAD_POINTER);
    REFUSED(*ue, sinrtrack_expected_rate(ue, INT64_MIN, 1, &value), SINRTRACK_BAD_SLOT);
}

/* Two adapters get the same events, one with a slot counter that wraps. They must agree. */
static void run_adapter(sinrtrack_config config)
{
    sinrtrack_adapter ue, wrapping;
    const double nack_share = below(4) ? uniform() : below(2);
    int64_t now = 100 + below(PERIOD - 100);
    CHECK(sinrtrack_init(&ue, &config) == SINRTRACK_OK);
    config.slot_period = PERIOD;
    CHECK(sinrtrack_init(&wrapping, &config) == SINRTRACK_OK);
    REFUSED(wrapping, sinrtrack_on_cqi(&wrapping, PERIOD, 5, 1), SINRTRACK_BAD_SLOT);
    CHECK(!sinrtrack_on_cqi(&ue, now, 7, 1) && !sinrtrack_on_cqi(&wrapping, now, 7, 1));

    for (int event = 0; event < EVENTS; event++) {
        now += below(100) ? below(3) : below(PERIOD / 2);
        const int rank = below(8) ? 1 + stream % 2 : 1 + below(SINRTRACK_MAX_RANK), kind = below(10);
        const int mcs = sinrtrack_select_mcs(&ue, now, rank);
        const int64_t slot = now - below(100); /* late, and out of order */
        double sinr_db = NAN, rate = NAN;
        CHECK(mcs >= config.min_mcs && mcs <= config.max_mcs);
        REFUSED(wrapping, sinrtrack_select_mcs(&wrapping, now % PERIOD, rank), mcs);
        CHECK(!sinrtrack_forecast_db(&ue, now, rank, &sinr_db) && isfinite(sinr_db));
        CHECK(!sinrtrack_expected_rate(&ue, now, rank, &rate) && isfinite(rate) && rate >= 0);
        if (kind == 0) {
            const int cqi = below(SINRTRACK_NUM_CQI);
            CHECK(!sinrtrack_on_cqi(&ue, slot, cqi, rank) && !sinrtrack_on_cqi(&wrapping, slot % PERIOD, cqi, rank));
        } else if (kind == 1) {
            sinr_db = 200 * uniform() - 100;
            CHECK(!sinrtrack_on_sinr(&ue, slot, sinr_db, rank));
            CHECK(!sinrtrack_on_sinr(&wrapping, slot % PERIOD, sinr_db, rank));
        } else {
            const int sent = below(2) ? mcs : below(config.mcs_count), nack = uniform() < nack_share;
            const int attempt = below(4) ? 0 : below(9) ? below(5) : INT_MAX;
            CHECK(!sinrtrack_on_harq(&ue, slot, sent, nack, attempt, rank));
            CHECK(!sinrtrack_on_harq(&wrapping, slot % PERIOD, sent, nack, attempt, rank));
        }
    }
    refuses_bad_events(&ue, now, config.mcs_count);
    refuses_bad_configs(&ue, &config);
    CHECK(!sinrtrack_on_cqi(&ue, SINRTRACK_MAX_SLOT, 7, 1) && !sinrtrack_on_harq(&ue, 0, 0, 1, 0, 1));
    CHECK(sinrtrack_select_mcs(&ue, 0, 1) >= 0 && sinrtrack_select_mcs(&ue, SINRTRACK_MAX_SLOT, 1) >= 0);
}

static void run_estimators(sinrtrack_config config)
{
    sinrtrack_oco oco;
    sinrtrack_fixed_share mix;
    sinrtrack_parameters experts[SINRTRACK_MAX_EXPERTS];
    const int count = 1 + below(SINRTRACK_MAX_EXPERTS), delay = 1 + below(SINRTRACK_MAX_DELAY);
    for (int n = 0; n < count; n++) {
        experts[n].alpha = uniform();
        experts[n].beta = pow(10, 8 * uniform() - 2);
        experts[n].eta = pow(10, 8 * uniform() - 2);
    }
    CHECK(!sinrtrack_oco_init(&oco, &config, uniform(), uniform(), 3 * uniform()));
    CHECK(!sinrtrack_fixed_share_init(&mix, &config, experts, count, below(2) ? 1 : 1e6, below(2) * 5e-4, delay));
    for (int event = 0; event < EVENTS; event++) {
        const int mcs = below(config.mcs_count), nack = below(2), cqi = below(2) ? SINRTRACK_NO_CQI : below(16);
        CHECK(!sinrtrack_oco_update(&oco, mcs, nack, cqi) && fabs(sinrtrack_oco_sinr_db(&oco)) <= 35);
        CHECK(!sinrtrack_fixed_share_update(&mix, mcs, nack, cqi) && fabs(sinrtrack_fixed_share_sinr_db(&mix)) <= 35);
    }
    REFUSED(oco, sinrtrack_oco_update(&oco, config.mcs_count, 0, 0), SINRTRACK_BAD_MCS);
    REFUSED(oco, sinrtrack_oco_init(&oco, &config, 1.5, 0, 1), SINRTRACK_BAD_CONFIG);
    REFUSED(mix, sinrtrack_fixed_share_update(&mix, 0, -1, 0), SINRTRACK_BAD_NACK);
    REFUSED(mix, sinrtrack_fixed_share_update(&mix, 0, 0, -2), SINRTRACK_BAD_CQI);
    REFUSED(mix, sinrtrack_fixed_share_init(&mix, &config, experts, 0, 1, 0, 1), SINRTRACK_BAD_CONFIG);
    REFUSED(mix, sinrtrack_fixed_share_init(&mix, &config, experts, 1, 1, 0, 17), SINRTRACK_BAD_CONFIG);
}

int main(void)
{
    static sinrtrack_adapter zeroed;
    static sinrtrack_fixed_share zeroed_mix;
    CHECK(sizeof(sinrtrack_adapter) <= 4096 && sizeof(sinrtrack_fixed_share) <= 4096);
    CHECK(sinrtrack_select_mcs(NULL, 0, 1) == SINRTRACK_BAD_POINTER && isnan(sinrtrack_oco_sinr_db(NULL)));
    REFUSED(zeroed, sinrtrack_on_cqi(&zeroed, 0, 1, 1), SINRTRACK_BAD_POINTER);
    REFUSED(zeroed_mix, sinrtrack_fixed_share_update(&zeroed_mix, 0, 0, 0), SINRTRACK_BAD_POINTER);
    for (stream = 0; stream < STREAMS; stream++) {
        run_adapter(random_config());
        run_estimators(random_config());
    }
    puts("passed");
    return 0;
}
