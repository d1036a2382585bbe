using CfdCluster.Fields;

namespace CfdCluster.Engine.Tests;

/// <summary>Seeded fields that are too dense to eliminate and too frustrated for a bound alone to settle.</summary>
internal static class HardFields
{
    public enum Weights
    {
        Smooth,
        Tied,
        WithZeros,
        Extreme,
    }

    /// <summary>Blocks of about 2^bits joint states, each joined to the first by one term.</summary>
    public static Field Blocks(Random random, Weights weights, int blocks, int bits)
    {
        List<int> sizes = [];
        List<int[]> scopes = [];
        var mostStates = random.GetItems([2, 2, 3, 5, 14], 1)[0];
        for (var block = 0; block < blocks; block++)
        {
            var first = sizes.Count;
            for (var used = 0.0; used < bits - 1; used += Math.Log2(sizes[^1]))
                sizes.Add(random.Next(2, mostStates + 1));
            int[] members = [.. Enumerable.Range(first, sizes.Count - first)];
            for (var term = 0; term < members.Length * members.Length; term++)
            {
                random.Shuffle(members);
                scopes.Add([.. members.Take(random.GetItems([1, 2, 2, 2, 2, 3], 1)[0])]);
            }
            if (block > 0)
                scopes.Add([first, 0]);
        }
        return Make(random, weights, [.. sizes], scopes);
    }

    /// <summary>Binary variables with a term on every pair.</summary>
    public static Field Complete(int variables)
    {
        var pairs =
            from first in Enumerable.Range(0, variables)
            from second in Enumerable.Range(0, first)
            select new[] { first, second };
        return Make(new(variables), Weights.Smooth, [.. Enumerable.Repeat(2, variables)], pairs);
    }

    /// <summary>The log weight of an assignment, from the field's own terms.</summary>
    public static double LogWeight(Field field, IReadOnlyDictionary<string, string> assignment)
    {
        var states = field.Variables.Select(one => one.States.ToList().IndexOf(assignment[one.Name])).ToArray();
        return field.Terms.Sum(term =>
            Math.Log(term.Weights[term.Scope.Aggregate(0, (entry, one) => (entry * field.Sizes[one]) + states[one])])
        );
    }

    private static Field Make(Random random, Weights weights, int[] sizes, IEnumerable<int[]> scopes)
    {
        var variables = sizes.Select(
            (size, index) => new Variable($"v{index}", [.. Enumerable.Range(0, size).Select(state => $"s{state}")])
        );
        var terms = scopes.Select(scope =>
        {
            var entries = scope.Aggregate(1, (product, variable) => product * sizes[variable]);
            var liked = random.Next(2);
            var areLiked = Enumerable.Range(0, entries).Select(entry => int.PopCount(entry) % 2 == liked);
            return new Term(scope, areLiked.Select(isLiked => Weight(random, weights, isLiked)));
        });
        return new(variables, terms);
    }

    /// <summary>A term likes one parity of its entries, which says nothing about any one variable.</summary>
    private static double Weight(Random random, Weights weights, bool isLiked) =>
        weights switch
        {
            Weights.Tied => isLiked ? 2 : 1,
            Weights.WithZeros when !isLiked && random.Next(10) == 0 => 0,
            Weights.Extreme when !isLiked && random.Next(10) == 0 => 1e-300,
            Weights.Extreme => 1e300 * (1 + (1e-6 * (random.NextDouble() + (isLiked ? 3 : 0)))),
            _ => Math.Exp(random.NextDouble() + (isLiked ? 3 : 0)),
        };
}
