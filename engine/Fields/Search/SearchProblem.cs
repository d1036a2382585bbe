using CfdCluster.Compute;
using CfdCluster.Fields.Ordering;
using CfdCluster.Fields.Reducing;
using CfdCluster.Fields.Search.Logic;
using CfdCluster.Fields.Search.Simplifying;

namespace CfdCluster.Fields.Search;

/// <summary>
/// A field that is ready for search: simplified, turned into clauses, and decomposed. It never changes.
/// </summary>
internal sealed class SearchProblem
{
    /// <summary>The priorities of a decomposition span this much times e^(variables / width) / variables.</summary>
    private const double PriorityScale = 100;

    private const double MostPriority = 1e7;

    /// <param name="simplified">The field.</param>
    /// <param name="order">What <see cref="Decomposition.FindOrder"/> gives for it.</param>
    /// <param name="work">For cancellation.</param>
    public SearchProblem(SimplifiedField simplified, EliminationOrder order, Work work)
    {
        Field = simplified.Field;
        Formula = simplified.Formula ?? FormulaBuilder.Encode(Field, work);
        Steps = simplified.Steps;
        LeafKeys = ComponentSplitter.KeysOf(Formula);
        WeightsByLeaf = new(Formula.Leaves, Formula.LeafWeights.Length, index => Formula.LeafWeights[index].Leaf);
        Decomposition = new(Field, order, work);
        Priorities = PrioritiesOf(Formula.Atoms, Decomposition);
    }

    /// <summary>The simplified field, whose variables the formula's atoms are about.</summary>
    public ReducedField Field { get; }

    public Formula Formula { get; }

    public Decomposition Decomposition { get; }

    public ComponentKey[] LeafKeys { get; }

    /// <summary>For each leaf, the places of its weights in <see cref="Formula.LeafWeights"/>.</summary>
    public Groups WeightsByLeaf { get; }

    /// <summary>For each atom, what the decomposition adds to its score as the next one to case on.</summary>
    public double[] Priorities { get; }

    /// <summary>The steps that simplifying took.</summary>
    public long Steps { get; }

    /// <summary>The problem of a field whose every variable keeps its state.</summary>
    public static SearchProblem Prepare(ReducedField field, double stepsToSimplify, Work work)
    {
        var simplified = SimplifiedField.Of(field, stepsToSimplify, onlyTotals: false, work);
        return new(simplified, Decomposition.FindOrder(simplified.Field, known: null, work), work);
    }

    /// <summary>
    /// A decomposition that is narrow for the number of variables is followed strictly. A wide one says little, and
    /// only tips the balance between atoms that clauses and conflicts favour alike.
    /// </summary>
    private static double[] PrioritiesOf(Atoms atoms, Decomposition decomposition)
    {
        var variables = Math.Max(1.0, atoms.Sizes.Length);
        var narrowness = variables / Math.Max(1, decomposition.Width);
        var strength = Math.Min(PriorityScale * Math.Exp(narrowness) / variables, MostPriority);
        var deepest = Math.Max(1.0, decomposition.Depths.DefaultIfEmpty().Max());
        var priorities = new double[atoms.Count];
        for (var atom = 0; atom < priorities.Length; atom++)
            priorities[atom] = strength * (1 - (decomposition.Depths[atoms.VariableOf(atom)] / deepest));
        return priorities;
    }
}
