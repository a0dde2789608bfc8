// ns-3's proportional-fair LTE scheduler for one UE, with the MCS chosen by a Rule. ns-3 is not patched: this
// class stands between the MAC and the scheduler, on the two interfaces (SAPs) that join them.
#pragma once

#include "rules.h"

#include <bit>
#include <map>
#include <memory>

class AdaptedScheduler : public ns3::PfFfMacScheduler,
                         private ns3::FfMacSchedSapProvider,
                         private ns3::FfMacSchedSapUser
{
  public:
    std::unique_ptr<Rule> rule; // without one, ns-3's own MCS stays
    bool silent = false;        // while set, the cell schedules no downlink data

    static ns3::TypeId GetTypeId()
    {
        static auto id =
            ns3::TypeId("AdaptedScheduler").SetParent<PfFfMacScheduler>().AddConstructor<AdaptedScheduler>();
        return id;
    }

    ns3::FfMacSchedSapProvider* GetFfMacSchedSapProvider() override
    {
        m_scheduler = PfFfMacScheduler::GetFfMacSchedSapProvider();
        return this;
    }

    void SetFfMacSchedSapUser(ns3::FfMacSchedSapUser* mac) override
    {
        m_mac = mac;
        PfFfMacScheduler::SetFfMacSchedSapUser(this);
    }

  private:
    // A CQI does not say when it was measured. It takes as long to come back as an ACK.
    static constexpr int FEEDBACK_SLOTS = 7;

    struct Block
    {
        int slot, mcs, bytes, attempt;
    };

    void SchedDlCqiInfoReq(const SchedDlCqiInfoReqParameters& params) override
    {
        for (const auto& report : params.m_cqiList)
        {
            if (report.m_cqiType == ns3::CqiListElement_s::P10) // wideband
            {
                m_newCqi = report.m_wbCqi.at(0);
            }
        }
        m_scheduler->SchedDlCqiInfoReq(params);
    }

    // The MAC asks for a subframe's schedule, and brings the ACKs and NACKs that have arrived.
    void SchedDlTriggerReq(const SchedDlTriggerReqParameters& params) override
    {
        m_slot = ((params.m_sfnSf >> 4) * 10 + (params.m_sfnSf & 15)) % SLOT_PERIOD;
        if (rule)
        {
            if (m_newCqi != SINRTRACK_NO_CQI)
            {
                rule->OnCqi((m_slot - FEEDBACK_SLOTS + SLOT_PERIOD) % SLOT_PERIOD, m_newCqi);
                m_newCqi = SINRTRACK_NO_CQI;
            }
            for (const auto& feedback : params.m_dlInfoList)
            {
                const Block& block = m_processes.at(feedback.m_harqProcessId);
                bool nack = feedback.m_harqStatus.at(0) != ns3::DlInfoListElement_s::ACK;
                rule->OnHarq(block.slot, block.mcs, nack, block.attempt);
            }
        }
        if (!silent)
        {
            m_scheduler->SchedDlTriggerReq(params);
        }
    }

    // The scheduler answers with its grants, which are rewritten on their way to the MAC.
    void SchedDlConfigInd(const SchedDlConfigIndParameters& params) override
    {
        auto rewritten = params;
        for (auto& grant : rewritten.m_buildDataList)
        {
            if (rule)
            {
                Rewrite(grant);
            }
        }
        m_mac->SchedDlConfigInd(rewritten);
    }

    // A retransmission must keep the MCS and size of its first transmission, which the scheduler never saw.
    void Rewrite(ns3::BuildDataListElement_s& grant)
    {
        auto& dci = grant.m_dci;
        Block& block = m_processes[dci.m_harqProcess];
        if (dci.m_ndi.at(0) == 1)
        {
            int rbs = 2 * std::popcount(dci.m_rbBitmap); // a bit stands for two resource blocks at 5 MHz
            block.mcs = rule->SelectMcs(m_slot);
            block.bytes = m_amc->GetDlTbSizeFromMcs(block.mcs, rbs) / 8;
            for (auto& pdus : grant.m_rlcPduList)
            {
                pdus.at(0).m_size = block.bytes / grant.m_rlcPduList.size();
            }
        }
        block.slot = m_slot;
        block.attempt = dci.m_rv.at(0); // ns-3 counts the attempts in this field
        dci.m_mcs.at(0) = block.mcs;
        dci.m_tbsSize.at(0) = block.bytes;
    }

    // Everything else passes through.
#define FORWARD(target, Call)                                                                                  \
    void Call(const Call##Parameters& params) override                                                         \
    {                                                                                                          \
        target->Call(params);                                                                                  \
    }
    FORWARD(m_scheduler, SchedDlRlcBufferReq)
    FORWARD(m_scheduler, SchedDlPagingBufferReq)
    FORWARD(m_scheduler, SchedDlMacBufferReq)
    FORWARD(m_scheduler, SchedDlRachInfoReq)
    FORWARD(m_scheduler, SchedUlTriggerReq)
    FORWARD(m_scheduler, SchedUlNoiseInterferenceReq)
    FORWARD(m_scheduler, SchedUlSrInfoReq)
    FORWARD(m_scheduler, SchedUlMacCtrlInfoReq)
    FORWARD(m_scheduler, SchedUlCqiInfoReq)
    FORWARD(m_mac, SchedUlConfigInd)
#undef FORWARD

    ns3::FfMacSchedSapProvider* m_scheduler = nullptr;
    ns3::FfMacSchedSapUser* m_mac = nullptr;
    ns3::Ptr<ns3::LteAmc> m_amc = ns3::CreateObject<ns3::LteAmc>();
    std::map<int, Block> m_processes; // by HARQ process
    int m_slot = 0;
    int m_newCqi = SINRTRACK_NO_CQI;
};
