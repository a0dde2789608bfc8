// The two rules that replace ns-3's own choice of the MCS, and the link that both are told of.
#pragma once

#include "sinrtrack.h"

#include "ns3/core-module.h"
#include "ns3/lte-module.h"

#include <algorithm>
#include <cmath>
#include <numeric>

constexpr int NUM_RBS = 24; // what a full buffer gets of a 5 MHz carrier's 25 resource blocks
constexpr int SLOT_PERIOD = 10240; // LTE's subframe counter wraps after 1024 frames

// One UE's link adaptation. A slot is an LTE subframe.
struct Rule
{
    virtual ~Rule() = default;
    virtual int SelectMcs(int slot) const = 0;
    virtual void OnHarq(int slot, int mcs, bool nack, int attempt) = 0;
    virtual void OnCqi(int slot, int cqi) = 0;
};

// These are all the calls that the library needs.
class Adapter : public Rule
{
  public:
    explicit Adapter(const sinrtrack_config& link)
    {
        Checked(sinrtrack_init(&m_ue, &link));
    }

    int SelectMcs(int slot) const override
    {
        return Checked(sinrtrack_select_mcs(&m_ue, slot, 1));
    }

    void OnHarq(int slot, int mcs, bool nack, int attempt) override
    {
        Checked(sinrtrack_on_harq(&m_ue, slot, mcs, nack, attempt, 1));
    }

    void OnCqi(int slot, int cqi) override
    {
        Checked(sinrtrack_on_cqi(&m_ue, slot, cqi, 1));
    }

  private:
    static int Checked(int result)
    {
        NS_ABORT_MSG_IF(result < 0, "sinrtrack refused a call with code " << result);
        return result;
    }

    sinrtrack_adapter m_ue;
};

struct OllaSettings
{
    double target = 0.1;
    double stepDb = 0.25;
    double cqiWeight = 0.5;
    double marginDb = 0;
};

// OLLA's offset on top of the smoothed CQI, as sinrtrack's CqiOlla.
class Olla : public Rule
{
  public:
    Olla(const sinrtrack_config& link, const OllaSettings& settings)
        : m_link(link),
          m_settings(settings),
          m_offsetDb(-settings.marginDb)
    {
    }

    int SelectMcs(int) const override
    {
        double logOdds = std::log((1 - m_settings.target) / m_settings.target);
        int mcs = m_link.max_mcs;
        while (mcs > 0 && m_link.center_db[mcs] + logOdds * m_link.scale_db[mcs] > m_cqiDb + m_offsetDb)
        {
            mcs--;
        }
        return mcs;
    }

    void OnHarq(int, int mcs, bool nack, int attempt) override
    {
        if (attempt == 0 && mcs != (nack ? 0 : m_link.max_mcs))
        {
            m_offsetDb += m_settings.stepDb * (nack ? -1 : m_settings.target / (1 - m_settings.target));
        }
    }

    void OnCqi(int, int cqi) override
    {
        double weight = ++m_reports == 1 ? 1 : std::max(m_settings.cqiWeight, 1.0 / m_reports);
        m_cqiDb += weight * (m_link.cqi_to_sinr_db[cqi] - m_cqiDb);
    }

  private:
    sinrtrack_config m_link;
    OllaSettings m_settings;
    double m_offsetDb;
    double m_cqiDb = 0;
    int m_reports = 0;
};

// The lowest SINR at which `isEnough(sinr)` holds on a flat channel, by bisection.
template <typename Test>
double
ThresholdDb(Test isEnough)
{
    ns3::SpectrumValue sinr(ns3::LteSpectrumValueHelper::GetSpectrumModel(100, 25));
    double lowDb = -20, highDb = 40;
    while (highDb - lowDb > 0.005)
    {
        double middleDb = (lowDb + highDb) / 2;
        sinr = std::pow(10, middleDb / 10);
        (isEnough(sinr) ? highDb : lowDb) = middleDb;
    }
    return highDb;
}

// LTE's MCS table, with the BLER curves and CQI thresholds of ns-3's own models.
inline sinrtrack_config
LteLink()
{
    auto amc = ns3::CreateObject<ns3::LteAmc>();
    std::vector<int> rbs(NUM_RBS);
    std::iota(rbs.begin(), rbs.end(), 0);
    sinrtrack_config link = sinrtrack_default_config(1); // which also has 29 MCSs
    link.slot_period = SLOT_PERIOD;
    for (int mcs = 0; mcs < link.mcs_count; mcs++)
    {
        int bits = amc->GetDlTbSizeFromMcs(mcs, NUM_RBS);
        auto sinrAtBlerDb = [&](double bler) {
            return ThresholdDb([&](const auto& sinr) {
                return ns3::LteMiErrorModel::GetTbDecodificationStats(sinr, rbs, bits / 8, mcs, {}).tbler < bler;
            });
        };
        link.center_db[mcs] = sinrAtBlerDb(0.5);
        link.scale_db[mcs] = std::max((sinrAtBlerDb(0.1) - link.center_db[mcs]) / std::log(9), 0.01);
        link.efficiency[mcs] = bits / (NUM_RBS * 132.0); // 11 data symbols of 12 subcarriers
    }
    for (int cqi = 1; cqi < SINRTRACK_NUM_CQI; cqi++)
    {
        link.cqi_to_sinr_db[cqi] =
            ThresholdDb([&](const auto& sinr) { return amc->CreateCqiFeedbacks(sinr, 2)[0] >= cqi; });
    }
    link.cqi_to_sinr_db[0] = 2 * link.cqi_to_sinr_db[1] - link.cqi_to_sinr_db[2];
    return link;
}
