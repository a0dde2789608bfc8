// One LTE UE with a full buffer. Prints its throughput in Mbit/s and the BLER of its first transmissions, both
// as ns-3's own PHY counts them. run.py builds and runs it.
#include "scheduler.h"

#include "ns3/mobility-module.h"

#include <iostream>

using namespace ns3;

constexpr double WARM_UP_S = 0.1; // the UEs attach in this time
constexpr double MEAN_ON_S = 0.04;
constexpr double MEAN_OFF_S = 0.06;

struct Counts
{
    double bits = 0, firstBlocks = 0, firstErrors = 0;

    void OnReception(PhyReceptionStatParameters block)
    {
        if (Simulator::Now().GetSeconds() >= WARM_UP_S)
        {
            bits += block.m_correctness ? 8 * block.m_size : 0;
            firstBlocks += block.m_rv == 0;
            firstErrors += block.m_rv == 0 && !block.m_correctness;
        }
    }
};

NodeContainer
NodesAt(const std::vector<double>& xM)
{
    NodeContainer nodes(xM.size());
    MobilityHelper().Install(nodes);
    for (size_t n = 0; n < xM.size(); n++)
    {
        nodes.Get(n)->GetObject<MobilityModel>()->SetPosition({xM[n], 0, 0});
    }
    return nodes;
}

Ptr<AdaptedScheduler>
SchedulerOf(Ptr<NetDevice> enb)
{
    auto carrier = enb->GetObject<LteEnbNetDevice>()->GetCcMap().at(0);
    return DynamicCast<AdaptedScheduler>(DynamicCast<ComponentCarrierEnb>(carrier)->GetFfMacScheduler());
}

// The neighbour sends and rests in turn, for exponentially distributed times.
void
Toggle(Ptr<AdaptedScheduler> neighbour, Ptr<ExponentialRandomVariable> spells)
{
    neighbour->silent = !neighbour->silent;
    double spellS = spells->GetValue(neighbour->silent ? MEAN_OFF_S : MEAN_ON_S, 0);
    Simulator::Schedule(Seconds(spellS), &Toggle, neighbour, spells);
}

int
main(int argc, char* argv[])
{
    std::string rule = "ns3", fadingFile;
    double seconds = 4, distanceM = 3000, neighbourM = 0;
    int cqiPeriodMs = 10;
    OllaSettings olla;
    CommandLine arguments;
    arguments.AddValue("rule", "ns3, olla or adapter", rule);
    arguments.AddValue("seconds", "to simulate", seconds);
    arguments.AddValue("distance_m", "from the UE to its base station", distanceM);
    arguments.AddValue("neighbour_m", "from the UE to the neighbour; 0 for none", neighbourM);
    arguments.AddValue("fading", "a trace of 25 resource blocks, 1 s longer than the simulation", fadingFile);
    arguments.AddValue("cqi_period_ms", "between the UE's reports", cqiPeriodMs);
    arguments.AddValue("target", "OLLA's BLER target", olla.target);
    arguments.AddValue("step_db", "OLLA's step at a NACK", olla.stepDb);
    arguments.AddValue("cqi_weight", "of a new report in OLLA's mean of the CQI", olla.cqiWeight);
    arguments.AddValue("margin_db", "OLLA's offset starts this far below 0", olla.marginDb);
    arguments.Parse(argc, argv);
    NS_ABORT_MSG_IF(rule != "ns3" && rule != "olla" && rule != "adapter", "--rule is ns3, olla or adapter");

    // Only data blocks can fail, so that the rules differ in nothing but their MCS.
    Config::SetDefault("ns3::LteSpectrumPhy::CtrlErrorModelEnabled", BooleanValue(false));
    Config::SetDefault("ns3::LteUePhy::EnableRlfDetection", BooleanValue(false));
    Config::SetDefault("ns3::LteUePhy::DownlinkCqiPeriodicity", TimeValue(MilliSeconds(cqiPeriodMs)));
    auto lte = CreateObject<LteHelper>();
    lte->SetSchedulerType(AdaptedScheduler::GetTypeId().GetName());
    if (!fadingFile.empty())
    {
        lte->SetFadingModel("ns3::TraceFadingLossModel");
        lte->SetFadingModelAttribute("TraceFilename", StringValue(fadingFile));
        lte->SetFadingModelAttribute("TraceLength", TimeValue(Seconds(seconds + 1)));
        lte->SetFadingModelAttribute("SamplesNum", UintegerValue(std::lround(1000 * (seconds + 1))));
        lte->SetFadingModelAttribute("WindowSize", TimeValue(Seconds(seconds)));
        lte->SetFadingModelAttribute("RbNum", UintegerValue(25));
    }

    // Our UE is at 0. The neighbour serves a UE of its own, so that it has data to send.
    bool hasNeighbour = neighbourM > 0;
    auto enbs = lte->InstallEnbDevice(hasNeighbour ? NodesAt({-distanceM, neighbourM}) : NodesAt({-distanceM}));
    auto ues = lte->InstallUeDevice(hasNeighbour ? NodesAt({0, neighbourM - 100}) : NodesAt({0}));
    for (uint32_t n = 0; n < ues.GetN(); n++)
    {
        lte->Attach(ues.Get(n), enbs.Get(n));
    }
    lte->ActivateDataRadioBearer(ues, EpsBearer(EpsBearer::NGBR_VIDEO_TCP_DEFAULT));
    if (hasNeighbour)
    {
        auto spells = CreateObject<ExponentialRandomVariable>();
        Simulator::Schedule(Seconds(WARM_UP_S), &Toggle, SchedulerOf(enbs.Get(1)), spells);
    }

    if (rule == "adapter")
    {
        SchedulerOf(enbs.Get(0))->rule = std::make_unique<Adapter>(LteLink());
    }
    else if (rule == "olla")
    {
        SchedulerOf(enbs.Get(0))->rule = std::make_unique<Olla>(LteLink(), olla);
    }
    Counts counts;
    auto phy = ues.Get(0)->GetObject<LteUeNetDevice>()->GetPhy()->GetDlSpectrumPhy();
    phy->TraceConnectWithoutContext("DlPhyReception", MakeCallback(&Counts::OnReception, &counts));

    Simulator::Stop(Seconds(seconds));
    Simulator::Run();
    std::cout << counts.bits / (seconds - WARM_UP_S) / 1e6 << " " << counts.firstErrors / counts.firstBlocks << "\n";
    Simulator::Destroy();
}
