using CfdCluster.Compute;

namespace CfdCluster.Fields.Reducing;

/// <summary>
/// What each variable becomes once its dead states are gone. A variable with one live state becomes none, and variables
/// that one-to-one terms join become one.
/// </summary>
internal sealed class VariableImages
{
    private readonly List<Pairing> pairings = [];

    /// <param name="field">The field.</param>
    /// <param name="live">The live states of each variable, which must be arc consistent.</param>
    /// <param name="merges">Whether to look for one-to-one terms.</param>
    public VariableImages(ReducedField field, int[][] live, bool merges)
    {
        foreach (var table in merges ? field.Tables : [])
        {
            if (table is { HasZeros: true, Scope.Length: 2 })
                AddIfOneToOne(table, live, field.Sizes);
        }

        All = new Origin[live.Length];
        List<int> sizes = [];
        var pairingsByVariable = new Groups(live.Length, pairings.Count, pairing => pairings[pairing].From);
        var pending = new Stack<int>();
        for (var variable = 0; variable < live.Length; variable++)
        {
            if (HasImage(variable))
                continue;
            var isFixed = live[variable].Length == 1;
            All[variable] = new(isFixed ? -1 : sizes.Count, live[variable]);
            if (!isFixed)
                sizes.Add(live[variable].Length);
            pending.Push(variable);
            ShareImage(pending, pairingsByVariable);
        }
        Sizes = [.. sizes];
    }

    public Origin[] All { get; }

    /// <summary>The number of states of each image.</summary>
    public int[] Sizes { get; }

    public bool HasMerged => pairings.Count > 0;

    private bool HasImage(int variable) => All[variable].States is not null;

    /// <summary>Every live state has a partner. So if there are no more pairs than states, none has two.</summary>
    private void AddIfOneToOne(Table table, int[][] live, int[] sizes)
    {
        var first = table.Scope[0];
        var second = table.Scope[1];
        if (live[first].Length != live[second].Length || live[first].Length == 1)
            return;

        var forward = new int[sizes[first]];
        var backward = new int[sizes[second]];
        var pairs = 0;
        foreach (var row in live[first])
        {
            foreach (var column in live[second])
            {
                if (table.Weights[(row * sizes[second]) + column] == 0)
                    continue;
                pairs++;
                if (pairs > live[first].Length)
                    return;
                forward[row] = column;
                backward[column] = row;
            }
        }
        pairings.Add(new(first, second, forward));
        pairings.Add(new(second, first, backward));
    }

    /// <summary>Gives the image of each pending variable to all that are paired with it, directly or not.</summary>
    private void ShareImage(Stack<int> pending, Groups pairingsByVariable)
    {
        while (pending.TryPop(out var variable))
        {
            var (image, states) = All[variable];
            foreach (var index in pairingsByVariable[variable])
            {
                var pairing = pairings[index];
                if (HasImage(pairing.To))
                    continue;
                All[pairing.To] = new(image, Array.ConvertAll(states, state => pairing.Partners[state]));
                pending.Push(pairing.To);
            }
        }
    }

    /// <summary>When one variable is in state i, the other is in state Partners[i].</summary>
    private sealed record Pairing(int From, int To, int[] Partners);
}
