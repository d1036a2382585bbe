using CfdCluster.Core.Plans;
using CfdCluster.Inference;
using Orleans.Services;

namespace CfdCluster.Contracts;

/// <summary>What one silo does for another. It is called by the silo's address.</summary>
[Alias("ISiloService")]
internal interface ISiloService : IGrainService
{
    /// <summary>Silos ask this every second, to learn that they can all still reach each other.</summary>
    [ResponseTimeout("00:00:10"), Alias("State")]
    Task<SiloState> State();

    /// <summary>Completes when the silo has set memory aside for an attempt, and will take its subdiagrams.</summary>
    [ResponseTimeout(Timeouts.UntilDoneOrDead), Alias("Admit")]
    Task Admit(AttemptSpec attempt);
}

/// <summary>A silo's memory budget, and whether every other member answers it.</summary>
[GenerateSerializer, Immutable, Alias("SiloState")]
internal sealed record SiloState(long Budget, bool ReachesAll);

/// <summary>One attempt at a divided query. The fingerprint is of the plan that the query's grain has made.</summary>
[GenerateSerializer, Immutable, Alias("AttemptSpec")]
internal sealed record AttemptSpec(Guid QueryId, Guid Id, QuerySpec Query, UInt128 Fingerprint, AttemptMemory Memory);

/// <summary>The bytes that a plan's subdiagrams keep between their steps, and the bytes of its largest step.</summary>
[GenerateSerializer, Immutable, Alias("AttemptMemory")]
internal sealed record AttemptMemory(long Kept, long Step)
{
    public static AttemptMemory Of(Plan plan)
    {
        var passes = plan.Query.Passes();
        var subdiagrams = Enumerable.Range(0, plan.Subdiagrams);
        return new(
            Kept: passes.Max(pass => subdiagrams.Sum(subdiagram => plan.KeptBytes(subdiagram, pass))),
            Step: passes.Max(pass => subdiagrams.Max(subdiagram => plan.Bytes(subdiagram, pass)))
        );
    }

    /// <summary>The steps that can run at once within a budget. It is 0 if the plan is too large to divide.</summary>
    public int StepsAtOnce(long budget, int threads) => (int)Math.Clamp((budget - Kept) / Math.Max(1, Step), 0, threads);
}
