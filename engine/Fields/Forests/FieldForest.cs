using CfdCluster.Compute;
using CfdCluster.Core.Plans;
using CfdCluster.Core.Queries;
using CfdCluster.Fields.Ordering;
using CfdCluster.Fields.Reducing;

namespace CfdCluster.Fields.Forests;

/// <summary>
/// A field's layers as a forest. A node is an entry of a subproblem's layer, and a choice is a state of the
/// subproblem's cased variable. The choice of a sliced subproblem is a slice, and leads to the root of that slice.
/// </summary>
internal sealed class FieldForest : Forest
{
    /// <summary>The only choice of a subproblem that cases on no variable.</summary>
    private const int NoState = -1;

    private readonly ReducedField field;
    private readonly Func<int[], IReadOnlyDictionary<string, string>> named;
    private readonly ForestFrame top;

    /// <summary>The frame of each subproblem that has a number.</summary>
    private readonly List<ForestFrame> frames = [];

    /// <summary>The slices that some structure has entered, by their subproblem's number and their own.</summary>
    private readonly Dictionary<(int Subproblem, int Slice), ForestFrame> entered = [];

    /// <param name="layers">The layers of the field's own tree.</param>
    /// <param name="named">Turns a state of each of the user's variables into the assignment to report.</param>
    /// <param name="pass">The pass that made the layers.</param>
    /// <param name="work">The budget.</param>
    public FieldForest(
        ForestLayers layers,
        Func<int[], IReadOnlyDictionary<string, string>> named,
        Pass pass,
        Work work
    )
        : base(pass, work)
    {
        field = layers.Problem.Field;
        this.named = named;
        top = Number(new(layers));
    }

    protected override long Root => Node(top, top.Tree.Nodes[^1], entry: 0);

    /// <summary>A variable that was summed out is left in its first state, and is not reported.</summary>
    protected override IStructure Structure(Derivation derivation)
    {
        var states = new int[field.Sizes.Length];
        foreach (var (node, choice) in derivation.Steps)
        {
            var (frame, subproblem) = Locate(node);
            if (choice == NoState)
                continue;
            if (subproblem.Slicing is not { } slicing)
            {
                states[frame.FieldVariable(subproblem.Cased[0])] = (int)choice;
                continue;
            }
            foreach (var (variable, state) in slicing.Variables.Zip(slicing.States((int)choice)))
                states[frame.FieldVariable(variable)] = state;
        }
        return new BestAssignment(derivation.Log, named(field.Restore(states)));
    }

    protected override void Expand(long node, List<Branch> branches)
    {
        var (frame, subproblem) = Locate(node);
        var layers = frame.Load();

        // Only a root can be reached without being opened, when there is nothing to choose below it.
        if (!layers.IsOpened(subproblem))
        {
            var log = layers.LogAt(subproblem, (int)node);
            branches.Add(new(log, log, NoState, []));
            return;
        }
        Table.Decode(subproblem.Scope, frame.Tree.Sizes, (int)node, frame.States);
        if (subproblem.Slicing is not null)
            AddSlices(frame, subproblem, branches);
        else if (subproblem.Cased is [var variable])
        {
            for (var state = 0; state < frame.Tree.Sizes[variable]; state++)
            {
                frame.States[variable] = state;
                branches.Add(Product(frame, subproblem, state));
            }
        }
        else
            branches.Add(Product(frame, subproblem, NoState));
    }

    /// <summary>Only a slice's branch is added without its child, which is the root of the slice.</summary>
    protected override long[] Children(long node, long choice)
    {
        var (frame, subproblem) = Locate(node);
        var key = (frame.FirstNumber + subproblem.Index, (int)choice);
        if (!entered.ContainsKey(key))
            entered[key] = Number(new(frame, subproblem, (int)choice) { FirstNumber = frames.Count });
        Table.Decode(subproblem.Scope, frame.Tree.Sizes, (int)node, frame.States);
        return [Node(entered[key], entered[key].Tree.Nodes[^1], EntryInSlice(frame, subproblem))];
    }

    private static long Node(ForestFrame frame, Subproblem subproblem, int entry) =>
        ((long)(frame.FirstNumber + subproblem.Index) << 32) + entry;

    private static int EntryInSlice(ForestFrame frame, Subproblem sliced) =>
        Table.Entry(sliced.Slicing!.UnslicedScope, frame.Tree.Sizes, frame.States);

    /// <summary>A branch for each slice that agrees with the current states. Each has to be computed again.</summary>
    private static void AddSlices(ForestFrame frame, Subproblem sliced, List<Branch> branches)
    {
        frame.UnloadSlice();
        var entry = EntryInSlice(frame, sliced);
        for (var index = 0; index < sliced.Slicing!.Count; index++)
        {
            if (!sliced.Slicing.Agrees(index, sliced.Scope, frame.States))
                continue;
            using var slice = frame.Load().Slice(sliced, index);
            branches.Add(new(slice.ByIndex[^1].LogAt(entry), Log: 0, index));
        }
    }

    /// <summary>The branch for the current states. Opened parts are its children, and the others its weight.</summary>
    private static Branch Product(ForestFrame frame, Subproblem subproblem, int choice)
    {
        var layers = frame.Load();
        var score = 0.0;
        var ownLog = 0.0;
        List<long> children = [];
        foreach (var part in subproblem.Parts)
        {
            var log = layers.LogAt(part, Table.Entry(frame.Tree.Axes(part), frame.Tree.Sizes, frame.States));
            score += log;
            if (!layers.IsOpened(part))
            {
                ownLog += log;
                continue;
            }
            var (owner, child) = frame.Resolve(part);
            children.Add(Node(owner, child, Table.Entry(child.Scope, owner.Tree.Sizes, owner.States)));
        }
        return new(score, ownLog, choice, [.. children]);
    }

    private ForestFrame Number(ForestFrame frame)
    {
        frames.AddRange(Enumerable.Repeat(frame, frame.Tree.Nodes.Count));
        return frame;
    }

    private (ForestFrame Frame, Subproblem Subproblem) Locate(long node)
    {
        var number = (int)(node >> 32);
        var frame = frames[number];
        return (frame, frame.Tree.Nodes[number - frame.FirstNumber]);
    }
}
