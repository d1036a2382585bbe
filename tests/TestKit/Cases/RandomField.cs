using System.Text;
using CfdCluster.Fields;
using CfdCluster.Text;
using static System.FormattableString;
using static CfdCluster.TestKit.RandomChoices;

namespace CfdCluster.TestKit;

/// <summary>A random field in the UAI format, with evidence.</summary>
/// <param name="random">The source of every choice.</param>
/// <param name="weights">The weights to draw from.</param>
/// <param name="zeroChance">The probability that an entry is zero.</param>
internal sealed class RandomField(Random random, double[] weights, double zeroChance)
{
    private static readonly int[] VariableSizes = [1, 2, 2, 2, 2, 3, 3];
    private static readonly int[] ScopeLengths = [0, 1, 2, 2, 2, 3, 4];

    public static Case Small(Random random)
    {
        var variables = random.Next(1, 8);
        var terms = random.Next(0, 10);
        return new RandomField(random, WeightList(random, extremeOneIn: 4), zeroChance: 0.2).Make(variables, terms);
    }

    public static Case Wide(Random random)
    {
        var variables = random.Next(10, 13);
        var terms = random.Next(25, 50);
        return new RandomField(random, WeightList(random, extremeOneIn: 6), zeroChance: 0.01).Make(variables, terms);
    }

    private Case Make(int variables, int terms)
    {
        int[] sizes = [.. Enumerable.Range(0, variables).Select(_ => Pick(random, VariableSizes))];
        int[][] scopes = [.. Enumerable.Range(0, terms).Select(_ => Scope(variables))];
        var text = new StringBuilder(Invariant($"MARKOV\n{variables}\n{string.Join(' ', sizes)}\n{terms}\n"));
        foreach (var scope in scopes)
            text.Append(Invariant($"{scope.Length} {string.Join(' ', scope)}\n"));
        foreach (var scope in scopes)
        {
            var table = Table(Array.ConvertAll(scope, variable => sizes[variable]));
            text.Append(Invariant($"{table.Length} {string.Join(' ', table.Select(Numbers.Write))}\n"));
        }
        var evidence = SomeEvidence(random, [.. sizes.Select((size, variable) => (Invariant($"{variable}"), size))]);
        return new(FieldKind.Instance, text.ToString(), evidence);
    }

    private int[] Scope(int variables)
    {
        var length = Pick(random, ScopeLengths);
        return Enumerable.Range(0, variables).OrderBy(_ => random.Next()).Take(length).ToArray();
    }

    /// <summary>In some square tables each variable determines the other, so that the two can be merged.</summary>
    private double[] Table(int[] sizes)
    {
        var isSquare = sizes.Length == 2 && sizes[0] == sizes[1];
        var isPermutation = isSquare && random.NextDouble() < 2 * zeroChance;
        var rotation = random.Next(3);
        var table = new double[sizes.Aggregate(1, (product, size) => product * size)];
        for (var entry = 0; entry < table.Length; entry++)
            table[entry] = IsZero(entry) ? 0 : Pick(random, weights);
        return table;

        bool IsZero(int entry)
        {
            if (!isPermutation)
                return table.Length > 1 && random.NextDouble() < zeroChance;
            var (row, column) = Math.DivRem(entry, sizes[0]);
            return column != (row + rotation) % sizes[0];
        }
    }
}
