using CfdCluster.Compute;
using CfdCluster.Fields.Reducing;
using CfdCluster.Fields.Search.Logic;

namespace CfdCluster.Fields.Search;

/// <summary>A field that is ready for search: simplified, turned into clauses, and decomposed. It never changes.</summary>
internal sealed class SearchProblem
{
    /// <summary>Simplifying may take as many steps as this many looks at the whole formula.</summary>
    private const int LooksToSimplify = 2000;

    private const long MostStepsToSimplify = 1 << 27;
    private const int LearnedWordsToSimplify = 1 << 16;

    private const long StepsToDecompose = 1 << 20;

    /// <summary>The priorities of a decomposition span this much times e^(variables / width) / variables.</summary>
    private const double PriorityScale = 100;

    private const double MostPriority = 1e7;

    private SearchProblem(ReducedField field, Formula formula, long steps, Work work)
    {
        Field = field;
        Formula = formula;
        Steps = steps;
        LeafKeys = ComponentSplitter.KeysOf(formula);
        WeightsByLeaf = new(formula.Leaves, formula.LeafWeights.Length, index => formula.LeafWeights[index].Leaf);
        Decomposition = Decomposition.Of(formula, StepsToDecompose, work);
        Priorities = PrioritiesOf(formula.Atoms, Decomposition);
    }

    /// <summary>The simplified field, whose variables the formula's atoms are about.</summary>
    public ReducedField Field { get; }

    public Formula Formula { get; }

    public Decomposition Decomposition { get; }

    public ComponentKey[] LeafKeys { get; }

    /// <summary>For each leaf, the places of its weights in <see cref="Formula.LeafWeights"/>.</summary>
    public Groups WeightsByLeaf { get; }

    /// <summary>For each atom, what its place in the decomposition adds to its score as the next one to case on.</summary>
    public double[] Priorities { get; }

    /// <summary>The steps that simplifying took.</summary>
    public long Steps { get; }

    public static SearchProblem Prepare(ReducedField field, double mostSteps, Work work)
    {
        var formula = FormulaBuilder.Encode(field, work);
        var allowed = (long)Math.Min(mostSteps / 2, Math.Min(MostStepsToSimplify, LooksToSimplify * formula.Size));
        var (facts, steps) = Simplifier.FindFacts(formula, allowed, LearnedWordsToSimplify, work);
        if (facts.Count == 0)
            return new(field, formula, steps, work);
        var known = field with { Tables = [.. field.Tables, .. facts] };
        var simpler = ZeroSuppression.Reduce(known, field.Tables.Length, merges: true, work) ?? Impossible(field);
        return new(simpler, FormulaBuilder.Encode(simpler, work), steps, work);
    }

    private static ReducedField Impossible(ReducedField field) =>
        new([], [new([], [0.0])], Array.ConvertAll(field.Origins, _ => new Origin(-1, [0])));

    /// <summary>
    /// A decomposition that is narrow for the number of variables is followed strictly. A wide one says little, and only
    /// tips the balance between atoms that clauses and conflicts favour alike.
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
