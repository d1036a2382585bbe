using CfdCluster.Compute;
using CfdCluster.Core;
using CfdCluster.Core.Plans;
using CfdCluster.Fields.Ordering;
using CfdCluster.Fields.Reducing;
using CfdCluster.Semirings;

namespace CfdCluster.Fields.Dense;

/// <summary>What the rows of evidence in one sweep came to.</summary>
/// <param name="LogZ">For each row; negative infinity for one that is impossible, bad or left out.</param>
/// <param name="Faults">For each row, what is wrong with it, if it is bad.</param>
/// <param name="Marginals">By variable, state and row; or nothing, if there was no way down.</param>
internal sealed record RowSums(double[] LogZ, string?[] Faults, PartialAnswer Marginals);

/// <summary>
/// Sums over a field for many rows of evidence at once. The row is one more variable, which changes fastest and is
/// never cased, and each variable has a term that holds its likelihoods in every row. So one tree serves all rows, and
/// they fill the lanes of the vector loops.
/// </summary>
internal sealed class RowLanes
{
    public const int MostRows = 128;

    private readonly Vocabulary names;
    private readonly ReducedField field;
    private readonly int[] sizes;
    private readonly CaseTree tree;

    /// <param name="names">The user's variables.</param>
    /// <param name="field">The field, with no evidence.</param>
    /// <param name="order">Its elimination order.</param>
    /// <param name="rows">The rows of one sweep.</param>
    /// <param name="opensTerms">Whether the field's own terms get shares of Z on the way down.</param>
    /// <param name="work">For cancellation.</param>
    public RowLanes(Vocabulary names, ReducedField field, int[] order, int rows, bool opensTerms, Work work)
    {
        this.names = names;
        this.field = field;
        Rows = rows;
        sizes = [.. field.Sizes, rows];

        // The first of the new terms is over the row alone. It holds the likelihoods of variables that have one state.
        var rowVariable = field.Sizes.Length;
        var likelihoodScopes = field.Sizes.Select((_, variable) => new[] { variable, rowVariable });
        int[][] scopes = [.. field.Scopes, [rowVariable], .. likelihoodScopes];
        tree = new(sizes, scopes, order, work, openTerms: opensTerms ? field.Tables.Length : 0);
    }

    public int Rows { get; }

    /// <summary>The operations of one sweep over all rows.</summary>
    public double Operations => tree.Operations;

    /// <param name="evidence">At most <see cref="Rows"/> rows. One that is null is left out.</param>
    /// <param name="goesDown">Whether the way down is wanted.</param>
    /// <param name="onTermShares">
    /// Is given each open term's shares. A term has no axis for the row, so they are already summed over the rows.
    /// </param>
    /// <param name="work">The budget.</param>
    public RowSums Sum(Evidence?[] evidence, bool goesDown, Action<int, Real[]>? onTermShares, Work work)
    {
        var faults = new string?[evidence.Length];
        var withRows = new ReducedField(sizes, Tables(evidence, faults), field.Origins);
        var problem = new FieldProblem(withRows, tree) { RowAxis = tree.Uncased };
        var sweep = new SubtreeSweep<WideReal>(problem, [], ownsLayers: true, work) { OnTermShares = onTermShares };
        var root = sweep.Inside(tree.Nodes[^1], keeps: _ => goesDown);
        var logZ = new double[evidence.Length];
        var shares = new double[Rows];
        for (var row = 0; row < evidence.Length; row++)
        {
            logZ[row] = root.LogAt(row);
            shares[row] = double.IsFinite(logZ[row]) ? 1 : 0;
        }
        var flow = new Flow(shares, []);
        var marginals = goesDown ? sweep.Outside(new(tree.Nodes, []), flow).Answer : PartialAnswer.Nothing;
        return new(logZ, faults, marginals);
    }

    /// <summary>The field's tables, and then the likelihoods. A row that is not used has the weight zero.</summary>
    private Table[] Tables(Evidence?[] evidence, string?[] faults)
    {
        var likelihoods = Array.ConvertAll([1, .. field.Sizes], size => Enumerable.Repeat(1.0, size * Rows).ToArray());
        for (var row = 0; row < Rows; row++)
        {
            var isUsed = row < evidence.Length && TryEnter(evidence[row], row, likelihoods, out faults[row]);
            if (!isUsed)
                likelihoods[0][row] = 0;
        }
        var added = likelihoods.Select(
            (weights, index) => new Table(tree.Scopes[field.Tables.Length + index], weights)
        );
        return [.. field.Tables, .. added];
    }

    private bool TryEnter(Evidence? evidence, int row, double[][] likelihoods, out string? fault)
    {
        fault = null;
        if (evidence is null)
            return false;
        try
        {
            foreach (var observation in evidence.Observations)
            {
                var variable = names.Find(observation.Variable);
                var given = observation.Over(names.Variables[variable].StateIndex);
                var (image, states) = field.Origins[variable];
                for (var state = 0; state < states.Length; state++)
                    likelihoods[image + 1][(state * Rows) + row] *= given[states[state]];
            }
            return true;
        }
        catch (InputException failure)
        {
            fault = failure.Message;
            return false;
        }
    }
}
