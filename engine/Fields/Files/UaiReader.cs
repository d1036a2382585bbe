using System.Globalization;
using CfdCluster.Fields.Reducing;
using CfdCluster.Text;

namespace CfdCluster.Fields.Files;

/// <summary>Reads the UAI competitions' model format, after its first word.</summary>
internal static class UaiReader
{
    public static Field Read(Scanner scanner)
    {
        // Each item takes two characters or more, so no count can promise more than the file could hold.
        var sizes = new int[Count("the number of variables", scanner.Remaining / 2)];
        var states = 0L;
        for (var variable = 0; variable < sizes.Length; variable++)
        {
            sizes[variable] = Count("a variable's number of states", Limits.States);
            if (sizes[variable] == 0)
                throw scanner.Error($"variable {variable} has no states");
            if ((states += sizes[variable]) > Limits.States)
                throw scanner.Error($"the variables have more than {Limits.States:N0} states, which is the limit");
        }

        var scopes = new int[Count("the number of tables", scanner.Remaining / 2)][];
        var lastUse = new int[sizes.Length];
        for (var term = 0; term < scopes.Length; term++)
        {
            var scope = scopes[term] = new int[Count("the size of a scope", sizes.Length)];
            for (var position = 0; position < scope.Length; position++)
            {
                var variable = scope[position] = Count("a variable's number", sizes.Length - 1);
                if (lastUse[variable] == term + 1)
                    throw scanner.Error($"the scope of table {term} has variable {variable} twice");
                lastUse[variable] = term + 1;
            }
        }

        var terms = new Term[scopes.Length];
        var room = Limits.TableEntries;
        for (var term = 0; term < terms.Length; term++)
        {
            var count = Count("a table's number of entries", room);
            var jointStates = Table.Entries(scopes[term], sizes);
            if (count != jointStates)
                throw scanner.Error(
                    $"table {term} says that it has {count} entries, but its scope has "
                        + $"{Numbers.Write(jointStates)} joint states"
                );
            if (count > scanner.Remaining)
                throw scanner.Error($"the file ends before the {count:N0} entries of table {term} do");
            var weights = new double[count];
            for (var entry = 0; entry < count; entry++)
                weights[entry] = scanner.TakeWeight();
            terms[term] = new(new Table(scopes[term], weights));
            room = room - count;
        }
        SkipComments(scanner);
        if (!scanner.IsAtEnd)
            throw scanner.Unexpected("the end of the file after the last table");

        string[] numbers =
        [
            .. Enumerable
                .Range(0, Math.Max(sizes.Length, sizes.DefaultIfEmpty().Max()))
                .Select(number => number.ToString(CultureInfo.InvariantCulture)),
        ];
        var stateNames = sizes.Distinct().ToDictionary(size => size, size => Array.AsReadOnly(numbers[..size]));
        return new(sizes.Select((size, variable) => new Variable(numbers[variable], stateNames[size])), terms);

        int Count(string what, int most)
        {
            SkipComments(scanner);
            return scanner.TakeCount(what, most);
        }
    }

    /// <summary>Skips comment lines in the DIMACS style, which start with a lone c.</summary>
    public static void SkipComments(Scanner scanner)
    {
        while (scanner.TryTake("c"))
            scanner.SkipLine();
    }
}
