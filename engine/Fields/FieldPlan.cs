using CfdCluster.Listing;
using CfdCluster.Planning;

namespace CfdCluster.Fields;

internal sealed record FieldProblem(ReducedField Field, CaseTree Tree);

/// <summary>What the plans of a field share: results in the user's variables.</summary>
internal abstract class FieldPlan(Field field, FieldProblem? whole, Query query) : Plan(query)
{
    public Field Field { get; } = field;

    protected override Result EmptyResult => new FieldResult();

    protected override (Status, string) Failure =>
        (
            Status.Impossible,
            ((Evidence)Query.Input).Observations.IsEmpty
                ? "every assignment has weight zero"
                : "every assignment that agrees with the evidence has weight zero"
        );

    /// <summary>The marginal of every state of every one of the user's variables, in order.</summary>
    public abstract double[] Marginals(IReadOnlyList<Findings> findings);

    /// <summary>The state of each of the user's variables.</summary>
    public abstract int[] Assignment(IReadOnlyList<Findings> findings);

    public override (Total Total, Entry Entry) Total(Layer root) => (Planning.Total.At(root, 0, root.Scale), new(0, 1));

    protected override Result WithMarginals(Result result, IReadOnlyList<Findings> findings) =>
        (FieldResult)result with
        {
            Marginals = Field.Named(Marginals(findings)),
        };

    protected override Result WithBest(Result result, double logWeight, IReadOnlyList<Findings> findings) =>
        (FieldResult)result with
        {
            Best = new(logWeight, Field.Named(Assignment(findings))),
        };

    protected override Result? WithOptions(Result result, Work work)
    {
        var (answer, options) = ((FieldResult)result, Query.Options);
        var asked = options.Variables?.Select(Field.Vocabulary.Find).Distinct().ToList();
        if (Query.Listed > 0)
        {
            var images = asked?.Select(variable => whole!.Field.Origins[variable].Variable).ToHashSet();
            var forest = new FieldForest(
                whole!,
                images is null ? null : [.. whole!.Field.Sizes.Select((_, variable) => images.Contains(variable))],
                Semiring.Max,
                Query,
                work
            );
            var top = forest
                .Top(Query.Listed)
                .ConvertAll(found => new BestAssignment(found.Log, Only(Field.Named(forest.Assignment(found)))));
            if (top.Count == 0)
                return null;
            answer = answer with
            {
                Top = options.Top > 0 ? top : null,
                Best = Query.Tasks.HasFlag(Tasks.Best) ? top[0] : null,
            };
        }
        if (options.Samples > 0)
        {
            var forest = new FieldForest(whole!, null, Semiring.Sum, Query, work);
            answer = answer with
            {
                Samples = forest
                    .Samples(Query)
                    .ConvertAll(found => new BestAssignment(found.Log, Field.Named(forest.Assignment(found)))),
            };
        }
        return answer with { Marginals = answer.Marginals is { } all ? Only(all) : null };

        IReadOnlyDictionary<string, T> Only<T>(IReadOnlyDictionary<string, T> values) =>
            asked is null
                ? values
                : new OrderedDictionary<string, T>(
                    asked.Select(variable => KeyValuePair.Create(Field.Names[variable], values[Field.Names[variable]]))
                );
    }
}

/// <summary>The plan of evidence that zero suppression has shown to be impossible. It has no regions.</summary>
internal sealed class ImpossiblePlan(Field field, Query query) : FieldPlan(field, null, query)
{
    public override int Regions => 0;

    public override double Cells => 0;

    public override string Explain() => "work none, as zeros alone rule out every assignment";

    public override int[] Children(int region) => throw NoRegion(region);

    public override long Bytes(int region, Pass pass) => throw NoRegion(region);

    public override Inside Inside(int region, Pass pass, Layer[] children, Work work) => throw NoRegion(region);

    public override Descent Descend(int region, Pass pass, Inside inside, Layer[] children, Flow flow, Work work) =>
        throw NoRegion(region);

    public override double[] Marginals(IReadOnlyList<Findings> findings) => throw NoRegion(0);

    public override int[] Assignment(IReadOnlyList<Findings> findings) => throw NoRegion(0);

    protected override void Describe(int region, ContentHash hash) => throw NoRegion(region);

    private static ArgumentOutOfRangeException NoRegion(int region) =>
        new(nameof(region), region, "The plan has no regions.");
}
