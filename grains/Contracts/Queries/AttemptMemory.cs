using CfdCluster.Core.Plans;
using CfdCluster.Inference;

namespace CfdCluster.Contracts.Queries;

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
    public int StepsAtOnce(long budget, int threads)
    {
        var stepsThatFit = (budget - Kept) / Math.Max(1, Step);
        return (int)Math.Clamp(stepsThatFit, 0, threads);
    }
}
