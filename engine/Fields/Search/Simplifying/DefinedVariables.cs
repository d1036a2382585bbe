using CfdCluster.Compute;
using CfdCluster.Fields.Reducing;

namespace CfdCluster.Fields.Search.Simplifying;

/// <summary>
/// Drops the variables that others define and that nothing else uses, such as the outputs of a circuit's gates, and
/// then in turn the gates that fed only those. The constraints on such a variable allow exactly one of its states
/// whatever its neighbours are. So z, the count and the entropy stay as they were, but its own state is lost.
/// </summary>
internal sealed class DefinedVariables
{
    /// <summary>A definition is checked state by state, so it is sought only among this many joint states.</summary>
    private const int MostJointStates = 1 << 11;

    private const int MostUses = 32;

    private readonly ReducedField field;

    /// <summary>The scope of each term: the tables and then the clauses.</summary>
    private readonly int[][] scopes;

    private readonly List<int>[] uses;
    private readonly int[] liveUses;
    private readonly bool[] isDropped;
    private readonly int[] states;
    private readonly List<int> joint = [];

    private DefinedVariables(ReducedField field)
    {
        this.field = field;
        scopes = [.. field.Scopes, .. field.Clauses.Select(clause => clause.Variables)];
        uses = Array.ConvertAll(field.Sizes, _ => new List<int>());
        for (var term = 0; term < scopes.Length; term++)
        {
            foreach (var variable in scopes[term])
                uses[variable].Add(term);
        }
        liveUses = Array.ConvertAll(uses, terms => terms.Count);
        isDropped = new bool[scopes.Length];
        states = new int[field.Sizes.Length];
    }

    /// <returns>Null if every assignment has weight zero.</returns>
    public static ReducedField? Drop(ReducedField field, Work work) => new DefinedVariables(field).Drop(work);

    private ReducedField? Drop(Work work)
    {
        List<Table> fixings = [];
        var pending = new Stack<int>(Enumerable.Range(0, uses.Length));
        while (pending.TryPop(out var variable))
        {
            work.Checkpoint();
            if (liveUses[variable] is 0 or > MostUses || !IsDefined(variable))
                continue;
            foreach (var term in uses[variable])
            {
                isDropped[term] = true;
                foreach (var neighbour in scopes[term])
                {
                    liveUses[neighbour]--;
                    pending.Push(neighbour);
                }
            }

            // A variable that is left with one state vanishes.
            var onlyFirst = new double[field.Sizes[variable]];
            onlyFirst[0] = 1;
            fixings.Add(new([variable], onlyFirst));
        }
        if (fixings.Count == 0)
            return field;
        Table[] kept = [.. field.Tables.Where((_, term) => !isDropped[term])];
        Clause[] clauses = [.. field.Clauses.Where((_, clause) => !isDropped[field.Tables.Length + clause])];
        var smaller = field with { Tables = [.. kept, .. fixings], Clauses = clauses };
        return ZeroSuppression.Reduce(smaller, kept.Length, merges: true, work);
    }

    private bool IsDefined(int variable)
    {
        uses[variable].RemoveAll(term => isDropped[term]);
        joint.Clear();
        var jointStates = (double)field.Sizes[variable];
        foreach (var term in uses[variable])
        {
            foreach (var other in scopes[term])
            {
                if (other == variable || joint.Contains(other))
                    continue;
                joint.Add(other);
                jointStates *= field.Sizes[other];
                if (jointStates > MostJointStates)
                    return false;
            }
        }
        int[] neighbours = [.. joint];
        for (var entry = 0; entry < jointStates / field.Sizes[variable]; entry++)
        {
            Table.Decode(neighbours, field.Sizes, entry, states);
            if (!HasOneStateOfWeightOne(variable))
                return false;
        }
        return true;
    }

    private bool HasOneStateOfWeightOne(int variable)
    {
        var allowed = 0;
        for (states[variable] = 0; states[variable] < field.Sizes[variable]; states[variable]++)
        {
            var isAllowed = true;
            foreach (var term in uses[variable])
            {
                var weight = WeightOf(term);
                if (weight is not (0 or 1))
                    return false;
                isAllowed &= weight == 1;
            }
            allowed += isAllowed ? 1 : 0;
        }
        return allowed == 1;
    }

    private double WeightOf(int term)
    {
        if (term < field.Tables.Length)
            return field.Tables[term].Weights[Table.Entry(scopes[term], field.Sizes, states)];
        var (variables, isAllowed) = field.Clauses[term - field.Tables.Length];
        for (var position = 0; position < variables.Length; position++)
        {
            if (isAllowed[position][states[variables[position]]])
                return 1;
        }
        return 0;
    }
}
