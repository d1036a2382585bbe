using CfdCluster.Compute;
using CfdCluster.Core.Queries;

namespace CfdCluster.Core.Plans;

/// <summary>
/// A plan that finds its answer with no passes over a diagram. It counts as one subdiagram, so it is solved in one
/// process, and no runner is given it. It reserves its own memory.
/// </summary>
internal abstract class DirectPlan(Query query) : Plan(query)
{
    public sealed override int Subdiagrams => 1;

    public sealed override long StructureNodes => throw NoPasses;

    public sealed override (Status Status, string Message) Failure => throw NoPasses;

    private static InvalidOperationException NoPasses => new("The plan has no passes.");

    public abstract Result Answer(Work work);

    public sealed override int[] Children(int subdiagram) => [];

    public sealed override long Bytes(int subdiagram, Pass pass) => throw NoPasses;

    public sealed override InsideValues Inside<T>(int subdiagram, Pass pass, Layer[] children, Work work) =>
        throw NoPasses;

    public sealed override OutsideStep Outside(
        int subdiagram,
        Pass pass,
        InsideValues inside,
        Layer[] children,
        Flow flow,
        Work work
    ) => throw NoPasses;

    public sealed override Total Total(Layer root) => throw NoPasses;

    public sealed override Result WithMarginals(Result result, IReadOnlyList<PartialAnswer> answers) => throw NoPasses;

    public sealed override IStructure Best(Total total, IReadOnlyList<PartialAnswer> answers) => throw NoPasses;

    public sealed override Forest Forest(Pass pass, InsideValues inside, Work work) => throw NoPasses;

    protected sealed override void Describe(int subdiagram, ContentHash hash) => throw NoPasses;
}
