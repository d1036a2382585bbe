using System.Globalization;
using CfdCluster.Fields.Reducing;
using CfdCluster.Text;

namespace CfdCluster.Fields.Files;

/// <summary>Reads the UAI competitions' model format, after its first word.</summary>
internal static class UaiReader
{
    public static Field Read(Scanner scanner)
    {
        var sizes = ReadSizes(scanner);
        var scopes = ReadScopes(scanner, sizes.Length);
        var terms = ReadTerms(scanner, scopes, sizes);
        SkipComments(scanner);
        if (!scanner.IsAtEnd)
            throw scanner.Unexpected("the end of the file after the last table");
        return new(NumberedVariables(sizes), terms);
    }

    /// <summary>Skips comment lines in the DIMACS style, which start with a lone c.</summary>
    public static void SkipComments(Scanner scanner)
    {
        while (scanner.TryTake("c"))
            scanner.SkipLine();
    }

    private static int[] ReadSizes(Scanner scanner)
    {
        var sizes = new int[ReadCount(scanner, "the number of variables", MostNumbersLeft(scanner))];
        var states = 0L;
        for (var variable = 0; variable < sizes.Length; variable++)
        {
            sizes[variable] = ReadCount(scanner, "a variable's number of states", Limits.States);
            if (sizes[variable] == 0)
                throw scanner.Error($"variable {variable} has no states");
            states += sizes[variable];
            if (states > Limits.States)
                throw scanner.Error($"the variables have more than {Limits.States:N0} states, which is the limit");
        }
        return sizes;
    }

    private static int[][] ReadScopes(Scanner scanner, int variables)
    {
        var scopes = new int[ReadCount(scanner, "the number of tables", MostNumbersLeft(scanner))][];
        var lastTermOf = new int[variables];
        Array.Fill(lastTermOf, -1);
        for (var term = 0; term < scopes.Length; term++)
        {
            var scope = new int[ReadCount(scanner, "the size of a scope", variables)];
            for (var position = 0; position < scope.Length; position++)
            {
                var variable = ReadCount(scanner, "a variable's number", variables - 1);
                if (lastTermOf[variable] == term)
                    throw scanner.Error($"the scope of table {term} has variable {variable} twice");
                lastTermOf[variable] = term;
                scope[position] = variable;
            }
            scopes[term] = scope;
        }
        return scopes;
    }

    private static Term[] ReadTerms(Scanner scanner, int[][] scopes, int[] sizes)
    {
        var terms = new Term[scopes.Length];
        var entriesLeft = Limits.TableEntries;
        for (var term = 0; term < terms.Length; term++)
        {
            var count = ReadCount(scanner, "a table's number of entries", entriesLeft);
            var jointStates = Table.Entries(scopes[term], sizes);
            if (count != jointStates)
            {
                throw scanner.Error(
                    $"table {term} says that it has {count} entries, but its scope has "
                        + $"{Numbers.Write(jointStates)} joint states"
                );
            }
            if (count > scanner.Remaining)
                throw scanner.Error($"the file ends before the {count:N0} entries of table {term} do");
            var weights = new double[count];
            for (var entry = 0; entry < count; entry++)
                weights[entry] = scanner.TakeWeight();
            terms[term] = new(new Table(scopes[term], weights));
            entriesLeft -= count;
        }
        return terms;
    }

    /// <summary>Names variables and states by their numbers. Variables of one size share a list of states.</summary>
    private static IEnumerable<Variable> NumberedVariables(int[] sizes)
    {
        var count = Math.Max(sizes.Length, sizes.DefaultIfEmpty().Max());
        string[] numbers = [.. Enumerable.Range(0, count).Select(Name)];
        var stateNames = sizes.Distinct().ToDictionary(size => size, size => Array.AsReadOnly(numbers[..size]));
        return sizes.Select((size, variable) => new Variable(numbers[variable], stateNames[size]));

        static string Name(int number) => number.ToString(CultureInfo.InvariantCulture);
    }

    /// <summary>A number and its blank take two characters or more, which bounds what a count may promise.</summary>
    private static int MostNumbersLeft(Scanner scanner) => scanner.Remaining / 2;

    private static int ReadCount(Scanner scanner, string what, int most)
    {
        SkipComments(scanner);
        return scanner.TakeCount(what, most);
    }
}
