using CfdCluster.Compute;
using CfdCluster.Core.Queries;
using CfdCluster.Fields.Ordering;
using CfdCluster.Text;

namespace CfdCluster.Fields.Forests;

/// <summary>
/// A field's tree in the form that a forest needs: each subproblem cases on at most one variable, and all layers are
/// kept. For marginal MAP only some variables are chosen, and they are eliminated last. If the layers do not fit, the
/// tree is sliced as little as will do, since each structure may have to compute the slices again.
/// </summary>
internal sealed class ForestTree
{
    private const long StepsForOrder = 1 << 28;

    /// <summary>A value may be a wide number, or a plain one with a share beside it.</summary>
    private const int BytesPerValue = 2 * sizeof(double);

    private const double MostValues = 1 << 30;

    private readonly int structures;
    private readonly double mostOperations;
    private readonly Query query;

    /// <param name="usual">The field, and the order to use if every variable is chosen.</param>
    /// <param name="isChosen">For each variable; null for all.</param>
    /// <param name="structures">How many structures will be read from the forest.</param>
    /// <param name="query">For its budget and quota.</param>
    /// <param name="work">For cancellation.</param>
    public ForestTree(FieldProblem usual, bool[]? isChosen, int structures, Query query, Work work)
    {
        this.structures = structures;
        this.query = query;
        mostOperations = Math.Min(query.MostOperations, 1L << Limits.Log2Work);
        IsChosen = isChosen;
        var field = usual.Field;
        var order = usual.Tree.Order;
        if (isChosen is not null)
        {
            var found = new OrderSearch(field.Sizes, field.Scopes, work, isChosen).Search(null, StepsForOrder);
            if (found.Operations > mostOperations)
            {
                var isCutShort = found.Variables.Length < field.Sizes.Length;
                throw TooMuchWork(found.Width, found.Operations, found.LargestClique / 2, isCutShort);
            }
            order = found.Variables;
        }
        var tree = SliceToFit(new(field.Sizes, field.Scopes, order, work, fuses: false), work);
        Problem = new(field, tree);
        Bytes = (long)Values(tree) * BytesPerValue;
    }

    public FieldProblem Problem { get; }

    public bool[]? IsChosen { get; }

    public long Bytes { get; }

    /// <summary>The operations of the way up, and at most those of computing slices again for the structures.</summary>
    public double Operations => OperationsOf(Problem.Tree);

    private string Limit =>
        $"the {(mostOperations == query.MostOperations ? "quota" : "limit")} of "
        + $"{Wording.PowerOfTwo(mostOperations)} operations";

    private static double Values(CaseTree tree) =>
        tree.AllEntries + tree.Nodes.Max(node => LiveEntries.InOneSlice(node, goesDown: true));

    private double OperationsOf(CaseTree tree) =>
        tree.Operations + (structures * tree.Nodes.Sum(node => node.Slicing?.Operations ?? 0));

    private bool Fits(CaseTree tree) => Values(tree) * BytesPerValue <= query.Budget && Values(tree) < MostValues;

    private CaseTree SliceToFit(CaseTree whole, Work work)
    {
        if (whole.Operations > mostOperations)
            throw TooMuchWork(whole.Width, whole.Operations, whole.AllEntries);
        var least = whole;
        for (var mostEntries = whole.LargestLayer / 2; !Fits(least) && mostEntries >= 1; mostEntries /= 2)
        {
            var sliced = new Slicer(mostEntries, work, IsChosen).Slice(whole, mostOperations);
            if (sliced is not null && OperationsOf(sliced) <= mostOperations && Values(sliced) < Values(least))
                least = sliced;
        }
        if (Fits(least))
            return least;
        var lacksMemory = Values(least) < MostValues;
        var bound = lacksMemory
            ? $"the budget is {Wording.Bytes(query.Budget)}"
            : $"a forest may hold {Wording.PowerOfTwo(MostValues)} values";
        throw FieldProblem.TooWide(
            whole.Width,
            OperationsOf(least),
            FieldProblem.RoundingMargin * Values(least) * BytesPerValue,
            $"{bound}, and no slices were found that fit it within {Limit}, "
                + "since marginal MAP, the K best and samples may compute them again for each structure",
            lacksMemory
        );
    }

    private RefusedException TooMuchWork(int width, double operations, double values, bool isLowerBound = false) =>
        FieldProblem.TooWide(
            width,
            operations,
            values * BytesPerValue,
            $"marginal MAP, the K best and samples must keep within {Limit}",
            lacksMemory: false,
            isLowerBound
        );
}
