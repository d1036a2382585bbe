namespace CfdCluster.Planning;

/// <summary>One input and all that is asked about it.</summary>
internal sealed record Query(Input Input, Tasks Tasks)
{
    public Split Split { get; init; } = Split.None;

    public QueryOptions Options { get; init; } = new SolveOptions();

    /// <summary>The most multiply-adds that one sweep may take: a tenant's quota.</summary>
    public double MostCells { get; init; } = double.PositiveInfinity;

    /// <summary>
    /// The budget that the plan must fit, or null for that of the process that makes it. A query that silos share
    /// carries one, because the budget decides the cases and so the regions.
    /// </summary>
    public long? Memory { get; init; }

    public bool WantsStats { get; init; }

    /// <summary>A field's elimination order, where an earlier plan of this query has already searched for it.</summary>
    public int[]? Order { get; init; }

    /// <summary>The budget, once <see cref="Model.Plan"/> has settled it.</summary>
    public long Budget => Memory ?? throw new InvalidOperationException("The query has no budget yet.");

    public bool IsMaxRecall => Options.MaxRecall && (Tasks & Tasks.Best) != 0;

    /// <summary>
    /// The number of best structures that are read from a forest, in place of the usual trace of one.
    /// </summary>
    public int Listed => Math.Max(Options.Top, Options.Variables is not null && (Tasks & Tasks.Best) != 0 ? 1 : 0);

    public static void CheckQuota(double cells, double mostCells)
    {
        if (cells <= mostCells)
            return;
        var (needed, quota) = (Formats.Wording.PowerOfTwo(cells), Formats.Wording.PowerOfTwo(mostCells));
        throw new RefusedException($"the query needs {needed} operations; the quota for one query is {quota}");
    }

    /// <summary>The sweeps over the diagram that the tasks need.</summary>
    public IEnumerable<Pass> Passes()
    {
        var (wantsBest, wantsMarginals) = ((Tasks & Tasks.Best) != 0, (Tasks & Tasks.Marginals) != 0 || IsMaxRecall);
        if ((Tasks & Tasks.Z) != 0 || wantsMarginals || Options.Samples > 0)
            yield return new(Semiring.Sum, wantsMarginals);
        if ((wantsBest && !IsMaxRecall) || Options.Top > 0)
            yield return new(Semiring.Max, Descends: true);
        if ((Tasks & Tasks.Count) != 0)
            yield return new(Semiring.Count, Descends: false);
    }
}

internal enum Semiring
{
    Sum,
    Max,
    Count,
}

/// <summary>One sweep up the diagram, and for marginals or a best structure one back down.</summary>
internal readonly record struct Pass(Semiring Semiring, bool Descends);

/// <summary>How finely a query is divided: a region holds about <paramref name="Cells"/> multiply-adds.</summary>
internal readonly record struct Split(long Cells)
{
    public static Split Finest => new(0);

    /// <summary>A region is worth its messages when it computes for some milliseconds.</summary>
    public static Split Auto => new(1L << 24);

    public static Split None => new(long.MaxValue);

    /// <summary>Even the finest plan has about this many regions at most; past it, regions grow instead.</summary>
    public const int MostRegions = 20_000;

    /// <summary>No cut is made where the values that cross it would exceed this.</summary>
    public const int MostMessageBytes = 32 << 20;
}
