using CfdCluster.Compute;
using CfdCluster.Core.Plans;
using CfdCluster.Fields.Ordering;
using CfdCluster.Fields.Reducing;
using CfdCluster.Semirings;

namespace CfdCluster.Fields.Dense;

/// <summary>
/// One slice of a sliced subproblem, as a field of its own in the semiring T. Its terms are the subproblem's parts with
/// the sliced variables fixed. They may be sums whatever T is. Disposing of it gives its copies back to the pool.
/// </summary>
internal sealed class OneSlice<T> : IDisposable
    where T : struct, ISemiring<T>
{
    private readonly List<Layer> copies = [];
    private readonly Work work;

    /// <param name="outer">The tree that the subproblem is in.</param>
    /// <param name="node">The subproblem.</param>
    /// <param name="parts">The whole layers of its parts.</param>
    /// <param name="index">The number of the slice.</param>
    /// <param name="slicesAtOnce">How many of the slices inside this one there is memory for.</param>
    /// <param name="work">The budget.</param>
    public OneSlice(CaseTree outer, Subproblem node, Layer[] parts, int index, int slicesAtOnce, Work work)
    {
        this.work = work;
        var slicing = node.Slicing!;
        var states = slicing.States(index);
        View = SliceView.Of(node.Scope, outer.Sizes, slicing.Variables, states);
        PartViews = Array.ConvertAll(node.Parts, part =>
            SliceView.Of(outer.Axes(part), outer.Sizes, slicing.Variables, states)
        );
        var terms = new Layer[parts.Length];
        for (var part = 0; part < parts.Length; part++)
        {
            terms[part] = Restrict(parts[part], PartViews[part]);
            IsZero |= HasOnlyZeros(terms[part]);
        }
        var field = new ReducedField(slicing.Tree.Sizes, Tables: [], Origins: []);
        Problem = new(field, slicing.Tree) { TermLayers = terms, SlicesAtOnce = slicesAtOnce };
    }

    public FieldProblem Problem { get; }

    /// <summary>Where the slice lies in the subproblem's layer.</summary>
    public SliceView View { get; }

    /// <summary>Where it lies in each part's layer.</summary>
    public SliceView[] PartViews { get; }

    /// <summary>Whether some part has only zeros here, so that the slice need not be computed.</summary>
    public bool IsZero { get; }

    /// <summary>Computes the slice's own layer, which lasts until the slice is disposed of.</summary>
    /// <param name="layers">Is given the layers that are kept.</param>
    /// <param name="keeps">Whether all layers are kept, for the way down.</param>
    public Layer Inside(Dictionary<int, Layer> layers, bool keeps)
    {
        var sweep = new SubtreeSweep<T>(Problem, layers, ownsLayers: true, work);
        var own = sweep.Inside(Problem.Tree.Nodes[^1], _ => keeps);
        copies.Add(own);
        return own;
    }

    public void Dispose()
    {
        foreach (var copy in copies)
            SubproblemSolver.Release<T>(copy);
        copies.Clear();
    }

    private static bool HasOnlyZeros(Layer layer) =>
        layer switch
        {
            Layer<Real> reals => Array.TrueForAll(reals.Values, value => value.IsZero),
            Layer<WideReal> wide => Array.TrueForAll(wide.Values, value => value.IsZero),
            _ => Array.TrueForAll(layer.As<T>(), value => value.IsZero),
        };

    /// <summary>A part that has no sliced variable is read where it is.</summary>
    private Layer Restrict(Layer whole, SliceView view)
    {
        if (view.Length == whole.Length)
            return whole;
        Layer copy = whole switch
        {
            Layer<Real> reals => new Layer<Real>(view.Copy(reals.Values, work), reals.Scale, extent: reals.Extent),
            Layer<WideReal> wide => new Layer<WideReal>(view.Copy(wide.Values, work)),
            _ => new Layer<T>(view.Copy(whole.As<T>(), work)),
        };
        copies.Add(copy);
        return copy;
    }
}
