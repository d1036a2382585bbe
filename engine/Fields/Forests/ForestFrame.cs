using CfdCluster.Fields.Ordering;

namespace CfdCluster.Fields.Forests;

/// <summary>
/// The field's own tree, or one slice within it, as a forest walks through it. A frame holds the layers of only one of
/// the slices inside it, and computes those of another when they are wanted.
/// </summary>
internal sealed class ForestFrame
{
    private readonly ForestFrame? outer;

    /// <summary>The subproblem of the outer frame that this is a slice of.</summary>
    private readonly Subproblem? sliced;

    private readonly int sliceIndex;
    private ForestLayers? layers;
    private ForestFrame? loadedSlice;

    public ForestFrame(ForestLayers layers)
    {
        this.layers = layers;
        Tree = layers.Problem.Tree;
        States = new int[Tree.Sizes.Length];
    }

    public ForestFrame(ForestFrame outer, Subproblem sliced, int sliceIndex)
    {
        this.outer = outer;
        this.sliced = sliced;
        this.sliceIndex = sliceIndex;
        Tree = sliced.Slicing!.Tree;
        States = new int[Tree.Sizes.Length];
    }

    public CaseTree Tree { get; }

    /// <summary>The forest's number for the first subproblem of this frame. The others follow it.</summary>
    public int FirstNumber { get; init; }

    /// <summary>The states of the variables of the node that is being expanded.</summary>
    public int[] States { get; }

    /// <summary>The layers. Those of a slice last until another slice of the outer frame is loaded.</summary>
    public ForestLayers Load()
    {
        if (layers is not null)
            return layers;
        var outerLayers = outer!.Load();
        outer.UnloadSlice();
        layers = outerLayers.Slice(sliced!, sliceIndex);
        outer.loadedSlice = this;
        return layers;
    }

    public void UnloadSlice()
    {
        if (loadedSlice is null)
            return;
        loadedSlice.UnloadSlice();
        loadedSlice.layers!.Dispose();
        loadedSlice.layers = null;
        loadedSlice = null;
    }

    /// <summary>The number that a variable of this frame has in the field.</summary>
    public int FieldVariable(int variable) =>
        outer?.FieldVariable(sliced!.Slicing!.OuterVariables[variable]) ?? variable;

    /// <summary>
    /// The subproblem that an opened part stands for, and its frame, in which the part's variables are given the states
    /// that they have here. A term of a slice stands for a part in the frame outside.
    /// </summary>
    public (ForestFrame Frame, Subproblem Subproblem) Resolve(Subproblem part)
    {
        if (part.Term < 0)
            return (this, part);
        var slicing = sliced!.Slicing!;
        foreach (var variable in part.Scope)
            outer!.States[slicing.OuterVariables[variable]] = States[variable];
        foreach (var (variable, state) in slicing.Variables.Zip(slicing.States(sliceIndex)))
            outer!.States[variable] = state;
        return outer!.Resolve(sliced.Parts[part.Term]);
    }
}
