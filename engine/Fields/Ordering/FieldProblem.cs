using CfdCluster.Core.Plans;
using CfdCluster.Fields.Reducing;
using CfdCluster.Semirings;
using CfdCluster.Text;

namespace CfdCluster.Fields.Ordering;

/// <summary>A reduced field, and its subproblems under one order.</summary>
internal sealed record FieldProblem(ReducedField Field, CaseTree Tree)
{
    /// <summary>A refusal names a budget this much larger than the least, so that it is enough once rounded.</summary>
    public const double RoundingMargin = 1.1;

    /// <summary>The layer of each term, where the terms are not the field's tables, as in a slice.</summary>
    public Layer[]? TermLayers { get; init; }

    /// <summary>The variable whose states are rows of evidence, if any. Each row has its own marginals.</summary>
    public int[] RowAxis { get; init; } = [];

    /// <summary>How many slices there is memory for, to be worked on by as many threads.</summary>
    public int SlicesAtOnce { get; init; } = 1;

    public int[] Axes(Subproblem part) => Tree.Axes(part);

    public Layer TermLayer<T>(int term)
        where T : struct, ISemiring<T> => TermLayers?[term] ?? Field.Tables[term].Layer<T>();

    /// <summary>The refusal of a field whose best order needs too much.</summary>
    public static RefusedException TooWide(
        int width,
        double operations,
        double bytes,
        string reason,
        bool lacksMemory,
        bool isLowerBound = false
    )
    {
        var atLeast = isLowerBound ? "at least " : "";
        var orMore = isLowerBound ? " or more" : "";
        return new(
            $"the model is too wide: the best order found has width {atLeast}{width}, and needs "
                + $"{Wording.Bytes(bytes)} of memory and {Wording.PowerOfTwo(operations)} operations{orMore}; {reason}",
            lacksMemory
        );
    }
}
