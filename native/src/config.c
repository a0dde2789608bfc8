#include "internal.h"
#include "nr_tables.h"

#define MAX_ABS_DB 100.0
#define MIN_CURVE_SCALE_DB 1e-3
#define MAX_EFFICIENCY 100.0

sinrtrack_config sinrtrack_default_config(int mcs_table)
{
    sinrtrack_config none;
    memset(&none, 0, sizeof none);
    return mcs_table == 1 ? NR_TABLE_1 : mcs_table == 2 ? NR_TABLE_2 : mcs_table == 3 ? NR_TABLE_3 : none;
}

int sinrtrack_has_valid_tables(const sinrtrack_config *config)
{
    int valid = within(config->mcs_count, 1, SINRTRACK_MAX_MCS);
    for (int mcs = 0; valid && mcs < config->mcs_count; mcs++)
        valid = within(config->center_db[mcs], -MAX_ABS_DB, MAX_ABS_DB) &&
                within(config->scale_db[mcs], MIN_CURVE_SCALE_DB, MAX_ABS_DB) &&
                config->efficiency[mcs] > 0 && config->efficiency[mcs] <= MAX_EFFICIENCY;
    for (int cqi = 0; valid && cqi < SINRTRACK_NUM_CQI; cqi++)
        valid = within(config->cqi_to_sinr_db[cqi], -MAX_ABS_DB, MAX_ABS_DB);
    return valid;
}
