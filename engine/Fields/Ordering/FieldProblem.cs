using CfdCluster.Fields.Reducing;
using CfdCluster.Text;

namespace CfdCluster.Fields.Ordering;

/// <summary>A reduced field, and its subproblems under one order.</summary>
internal sealed record FieldProblem(ReducedField Field, CaseTree Tree)
{
    /// <summary>The variables of a part's layer, slowest first. A term keeps its table's own order.</summary>
    public int[] Axes(Subproblem part) => part.Term >= 0 ? Field.Tables[part.Term].Scope : part.Scope;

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
