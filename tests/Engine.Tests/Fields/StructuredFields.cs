using System.Globalization;
using System.Text;
using CfdCluster.Fields;

namespace CfdCluster.Engine.Tests;

/// <summary>Seeded fields with the kinds of structure that search uses.</summary>
internal static class StructuredFields
{
    /// <summary>
    /// Tables of a few distinct weights, many of them zero, around one assignment that is never ruled out.
    /// </summary>
    public static Field Planted(int seed, int variables, int terms, double zeros)
    {
        var random = new Random(seed);
        double[] values = seed % 5 == 0 ? [1e-300, 1e300, 1, 3e-200] : [1, 1, 0.5, 2, 0.3];
        int[] sizes = [.. Enumerable.Range(0, variables).Select(_ => random.Next(3) == 0 ? random.Next(2, 5) : 2)];
        var planted = Array.ConvertAll(sizes, random.Next);
        List<Term> made = [];
        for (var term = 0; term < terms; term++)
        {
            var first = random.Next(variables);
            int[] scope = [.. Enumerable.Range(0, 3).Select(_ => (first + random.Next(7)) % variables).Distinct()];
            var weights = new double[scope.Aggregate(1, (entries, variable) => entries * sizes[variable])];
            var kept = scope.Aggregate(0, (entry, variable) => (entry * sizes[variable]) + planted[variable]);
            var distinct = random.Next(1, values.Length + 1);
            for (var entry = 0; entry < weights.Length; entry++)
                weights[entry] = entry != kept && random.NextDouble() < zeros ? 0 : values[random.Next(distinct)];
            made.Add(new(scope, weights));
        }
        return new(Variables(sizes), made);
    }

    /// <summary>
    /// Random clauses of three literals and a few of six. Near 4.2 for each variable they are hard to satisfy.
    /// </summary>
    public static Field Clauses(int seed, int variables, int clauses)
    {
        var random = new Random(seed);
        var text = new StringBuilder().Append(CultureInfo.InvariantCulture, $"p cnf {variables} {clauses}\n");
        for (var clause = 0; clause < clauses; clause++)
        {
            var literals = Enumerable
                .Range(0, clause % 10 == 0 ? 6 : 3)
                .Select(_ => random.Next(1, variables + 1) * ((2 * random.Next(2)) - 1));
            text.AppendJoin(' ', literals).Append(" 0\n");
        }
        return Field.FromText(text.ToString());
    }

    /// <summary>Gates with random truth tables over weighted inputs. A few gates have a weight too.</summary>
    public static Field Circuit(int seed, int inputs, int gates)
    {
        var random = new Random(seed);
        List<Term> terms = [];
        for (var variable = 0; variable < inputs + gates; variable++)
        {
            if (variable < inputs || random.Next(8) == 0)
                terms.Add(new([variable], [1, random.Next(4) / 2.0]));
            if (variable < inputs)
                continue;
            var first = random.Next(variable - 1);
            var rows = Enumerable.Range(0, 4).SelectMany(_ => random.Next(2) == 0 ? [1.0, 0] : new[] { 0, 1.0 });
            terms.Add(new([first, random.Next(first + 1, variable), variable], rows));
        }
        return new(Variables([.. Enumerable.Repeat(2, inputs + gates)]), terms);
    }

    /// <summary>
    /// At most one of many binary variables is 1, by a table for each pair. That is far too wide for dense layers, and
    /// easy for search. Variable i has the weight i + 1 when it is 1, so Z = 1 + n (n + 1) / 2.
    /// </summary>
    public static Field AtMostOne(int variables) =>
        new(Variables([.. Enumerable.Repeat(2, variables)]), AtMostOneTerms(variables));

    /// <summary>
    /// The same, and a square grid with no zeros, each of whose first row is coupled to one of the many.
    /// </summary>
    public static Field AtMostOneAndGrid(int many, int side)
    {
        var random = new Random(1);
        var terms = AtMostOneTerms(many);
        for (var place = 0; place < side * side; place++)
        {
            Couple(many + place, place < side ? place : many + place - side);
            if (place % side > 0)
                Couple(many + place, many + place - 1);
        }
        return new(Variables([.. Enumerable.Repeat(2, many + (side * side))]), terms);

        void Couple(int first, int second) =>
            terms.Add(new([first, second], Enumerable.Range(0, 4).Select(_ => 0.5 + random.NextDouble())));
    }

    private static List<Term> AtMostOneTerms(int variables)
    {
        List<Term> terms = [];
        for (var first = 0; first < variables; first++)
        {
            terms.Add(new([first], [1, first + 1]));
            for (var second = 0; second < first; second++)
                terms.Add(new([first, second], [1, 1, 1, 0]));
        }
        return terms;
    }

    private static IEnumerable<Variable> Variables(int[] sizes) =>
        sizes.Select((size, variable) => new Variable(Name(variable), [.. Enumerable.Range(0, size).Select(Name)]));

    private static string Name(int number) => number.ToString(CultureInfo.InvariantCulture);
}
