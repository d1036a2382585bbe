using CfdCluster.Compute;
using CfdCluster.Semirings;
using CfdCluster.Text;

namespace CfdCluster.Grammars.Binarising;

/// <summary>x[Target] += Weight × x[Source]; or, where the two are one node, x[Target] ×= Weight.</summary>
internal readonly record struct Step<T>(int Target, int Source, T Weight);

/// <summary>
/// Solves x = b + A x over a dependency graph, as a list of steps that turns b into x in place. Gaussian elimination is
/// done once, here; the kernels then replay the steps on vectors. Backwards and transposed, they give outside values.
/// </summary>
internal sealed class Closure<T>
    where T : struct, ISemiring<T>
{
    private readonly List<Step<T>> steps = [];
    private long effort;

    /// <param name="graph">The nonzero entries of A.</param>
    /// <param name="weights">The entry for each edge.</param>
    /// <param name="diverges">Makes the error for a component whose cycles have no finite sum.</param>
    public Closure(DependencyGraph graph, T[] weights, Func<int[], Exception> diverges)
    {
        foreach (var (nodes, isCyclic) in graph.Components)
        {
            var within = isCyclic ? nodes.Index().ToDictionary(member => member.Item, member => member.Index) : null;
            var rows = isCyclic ? Array.ConvertAll(nodes, _ => new SortedDictionary<int, T>()) : [];
            foreach (var node in nodes)
            {
                foreach (var edge in graph.ByParent[node])
                {
                    var child = graph.Edges[edge].Child;
                    if (weights[edge].IsZero)
                        continue;
                    if (within is not null && within.TryGetValue(child, out var column))
                        Accumulate(rows[within[node]], column, weights[edge]);
                    else
                        steps.Add(new(node, child, weights[edge]));
                }
            }
            if (isCyclic && !TryEliminate(nodes, rows))
                throw diverges(nodes);
        }
        Steps = [.. steps];
    }

    public Step<T>[] Steps { get; }

    public Extent Extent => Extent.Of(Array.ConvertAll(Steps, step => step.Weight));

    public void Apply(Span<T> values)
    {
        foreach (var (target, source, weight) in Steps)
            values[target] = target == source ? weight * values[target] : values[target] + (weight * values[source]);
    }

    /// <summary>
    /// Passes outside values from parents to children, but not on from a node whose inside value is zero.
    /// </summary>
    public void ApplyTransposed(Span<T> outside, ReadOnlySpan<T> inside)
    {
        for (var index = Steps.Length - 1; index >= 0; index--)
        {
            var (target, source, weight) = Steps[index];
            if (inside[target].IsZero)
                continue;
            outside[source] =
                target == source ? weight * outside[source] : outside[source] + (weight * outside[target]);
        }
    }

    private static bool Accumulate(SortedDictionary<int, T> row, int column, T weight)
    {
        var isNew = row.TryAdd(column, weight);
        if (!isNew)
            row[column] += weight;
        return isNew;
    }

    /// <summary>For each k: x_k = a_kk* (b_k + Σ_{j>k} a_kj x_j), substituted into the later rows.</summary>
    private bool TryEliminate(int[] nodes, SortedDictionary<int, T>[] rows)
    {
        var users = Array.ConvertAll(nodes, _ => new List<int>());
        for (var row = 0; row < rows.Length; row++)
            foreach (var column in rows[row].Keys)
                users[column].Add(row);

        List<Step<T>> backwards = [];
        for (var pivot = 0; pivot < nodes.Length; pivot++)
        {
            var star = T.One;
            if (rows[pivot].Remove(pivot, out var cycle) && !T.TryStar(cycle, out star))
                return false;
            if (!star.Equals(T.One))
                steps.Add(new(nodes[pivot], nodes[pivot], star));
            var later = rows[pivot].Select(entry => (Column: entry.Key, Weight: star * entry.Value)).ToArray();
            backwards.AddRange(later.Select(entry => new Step<T>(nodes[pivot], nodes[entry.Column], entry.Weight)));
            foreach (var user in users[pivot].Where(user => user > pivot))
            {
                rows[user].Remove(pivot, out var weight);
                steps.Add(new(nodes[user], nodes[pivot], weight));
                foreach (var (column, onward) in later)
                    if (Accumulate(rows[user], column, weight * onward))
                        users[column].Add(user);
                if ((effort += later.Length) > Limits.ClosureSteps)
                    throw new RefusedException(
                        $"{nodes.Length:N0} labels form one cycle of unary or empty rules, which is too dense to solve"
                    );
            }
        }
        backwards.Reverse();
        steps.AddRange(backwards);
        return true;
    }
}
