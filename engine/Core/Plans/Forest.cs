using CfdCluster.Compute;
using CfdCluster.Core.Queries;
using CfdCluster.Text;

namespace CfdCluster.Core.Plans;

/// <summary>A whole structure, as the choice made at each of its nodes, parents first.</summary>
internal sealed record Derivation(double Log, (long Node, long Choice)[] Steps);

/// <summary>The choices made so far, latest first, with their number and the sum of their log weights.</summary>
internal sealed record ChoiceList(long Node, long Choice, double Log, int Count, ChoiceList? Earlier);

/// <summary>The nodes that still need a choice, leftmost first.</summary>
internal sealed record NodeList(long Node, NodeList? Later);

/// <summary>A structure that is being built. Both lists never change, so many of these share their tails.</summary>
internal readonly record struct PartialStructure(ChoiceList? Choices, NodeList? Pending);

/// <summary>
/// A diagram with its inside values, opened node by node as it is needed. The K best structures and exact samples are
/// both built by walking down one. A subclass numbers its nodes and choices as it likes.
/// </summary>
/// <param name="pass">The pass that made the inside values. Viterbi values have their branches ranked.</param>
/// <param name="work">The budget.</param>
internal abstract class Forest(Pass pass, Work work)
{
    /// <summary>What one node of one structure takes, with its candidates and its part of the result.</summary>
    private const int BytesPerNode = 256;

    private readonly bool ranks = pass.Semiring == Semiring.Max;
    private readonly Dictionary<long, Branches> opened = [];
    private readonly List<Branch> expanded = [];

    /// <summary>The structure in which nothing has been chosen yet.</summary>
    public PartialStructure Start => new(null, new(Root, null));

    /// <summary>The number of choices that have been made, in all structures together.</summary>
    public long Steps { get; private set; }

    protected abstract long Root { get; }

    /// <summary>The memory to reserve for building this many of a plan's structures.</summary>
    public static long BytesFor(Plan plan, int structures) => plan.StructureNodes * structures * BytesPerNode;

    /// <summary>A node's branches of nonzero weight.</summary>
    public Branches BranchesOf(long node)
    {
        if (opened.TryGetValue(node, out var branches))
            return branches;
        expanded.Clear();
        Expand(node, expanded);
        expanded.RemoveAll(branch => branch.Score == double.NegativeInfinity);
        branches = new([.. expanded], ranks);
        if (ranks && branches.Count > 1)
            branches.PutFirst(SafeBest(node, branches[0].Choice));
        opened[node] = branches;
        return branches;
    }

    /// <summary>Takes a branch of the first pending node, whose children then take that node's place.</summary>
    public PartialStructure Take(PartialStructure partial, ref Branch branch)
    {
        CountStep();
        var (node, pending) = partial.Pending!;
        if (branch.Children is null)
            branch = branch with { Children = Children(node, branch.Choice) };
        for (var child = branch.Children!.Length - 1; child >= 0; child--)
            pending = new(branch.Children[child], pending);
        var earlier = partial.Choices;
        var log = (earlier?.Log ?? 0) + branch.Log;
        var count = (earlier?.Count ?? 0) + 1;
        return new(new(node, branch.Choice, log, count, earlier), pending);
    }

    /// <summary>Turns a structure that has no pending node into the user's terms.</summary>
    public IStructure Finish(PartialStructure whole)
    {
        var steps = new (long, long)[whole.Choices!.Count];
        for (var choice = whole.Choices; choice is not null; choice = choice.Earlier)
            steps[choice.Count - 1] = (choice.Node, choice.Choice);
        return Structure(new(whole.Choices.Log, steps));
    }

    protected abstract IStructure Structure(Derivation derivation);

    /// <summary>
    /// Adds a node's branches, in the order in which ties are to break. Those of weight zero may be among them.
    /// </summary>
    protected abstract void Expand(long node, List<Branch> branches);

    /// <summary>The children of a branch that was added without them, as most branches are never taken.</summary>
    protected virtual long[] Children(long node, long choice) => [];

    /// <summary>
    /// A branch that ties with the given best one and is sure to lead to a finite structure. They differ only where a
    /// cycle of weight 1 makes a branch look best that could be followed for ever.
    /// </summary>
    protected virtual long SafeBest(long node, long choice) => choice;

    private void CountStep()
    {
        if (Steps >= Math.Min(Limits.ListedNodes, work.Memory / BytesPerNode))
            throw new RefusedException(
                $"the structures asked for have over {Steps:N0} nodes in all, "
                    + "which is the limit or all that the budget holds",
                lacksMemory: Steps < Limits.ListedNodes
            );
        Steps++;
        if (Steps % 4096 == 0)
            work.Checkpoint();
    }
}
