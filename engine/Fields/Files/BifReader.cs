using CfdCluster.Text;

namespace CfdCluster.Fields.Files;

/// <summary>Reads the Bayesian Interchange Format.</summary>
internal sealed class BifReader(SourceFile file, string text)
{
    private readonly NetworkBuilder network = new(file);
    private Scanner scanner = null!;

    public static Field Read(SourceFile file, string text)
    {
        // A table may come before its variables, so the variables are read in a sweep of their own.
        var reader = new BifReader(file, text);
        reader.ReadBlocks(readsTables: false);
        reader.ReadBlocks(readsTables: true);
        return reader.network.Build();
    }

    private void ReadBlocks(bool readsTables)
    {
        for (scanner = new(file, text, marks: "{}()[],;|"); !scanner.IsAtEnd;)
        {
            if (!readsTables && scanner.TryTake("variable"))
                ReadVariable();
            else if (readsTables && scanner.TryTake("probability"))
                ReadTable();
            else if (scanner.TryTake("network") || scanner.TryTake("variable") || scanner.TryTake("probability"))
                SkipBlock();
            else if (!scanner.TryTake(";"))
                throw scanner.Unexpected("'network', 'variable' or 'probability'");
        }
    }

    private void SkipBlock()
    {
        while (!scanner.TryTake("{"))
            scanner.Take("'{'");
        for (var depth = 1; depth > 0;)
            if (depth > 1 || !scanner.StartsStatement || !TrySkipProperty())
                depth += scanner.Take("'}'") switch
                {
                    "{" => 1,
                    "}" => -1,
                    _ => 0,
                };
    }

    private bool TrySkipProperty()
    {
        if (!scanner.TryTake("property"))
            return false;
        scanner.SkipPast(';');
        return true;
    }

    private void ReadVariable()
    {
        var name = scanner.TakeName("a variable's name");
        var line = scanner.Line;
        List<string> states = [];
        scanner.Expect("{");
        while (!scanner.TryTake("}"))
        {
            if (TrySkipProperty() || scanner.TryTake(";"))
                continue;
            scanner.Expect("type");
            scanner.Expect("discrete");
            scanner.Expect("[");
            var count = scanner.TakeCount("the number of states", Limits.States);
            scanner.Expect("]");
            scanner.Expect("{");
            states = ReadNames("a state's name", "}");
            if (states.Count != count)
                throw scanner.Error(
                    $"{Wording.Quote(name)} should have {count} states, but lists {states.Count}: "
                        + Wording.List(states)
                );
        }
        network.AddVariable(name, states, line);
    }

    private List<string> ReadNames(string what, string close)
    {
        List<string> names = [];
        while (!scanner.TryTake(close))
            if (!scanner.TryTake(",") && !scanner.TryTake("|"))
                names.Add(scanner.TakeName($"{what} or '{close}'"));
        return names;
    }

    private void ReadTable()
    {
        scanner.Expect("(");
        var child = scanner.TakeName("a variable's name");
        var line = scanner.Line;
        var (scope, weights) = network.StartTable(child, ReadNames("a parent's name", ")"), line);
        var parents = Array.ConvertAll(scope[..^1], variable => network[variable]);
        var size = network[scope[^1]].States.Count;
        var isFilled = new bool[weights.Length / size];
        double[]? fallback = null;
        scanner.Expect("{");
        while (!scanner.TryTake("}"))
        {
            if (TrySkipProperty() || scanner.TryTake(";"))
                continue;
            if (scanner.TryTake("default"))
                fallback = ReadWeights(size, child);
            else if (scanner.TryTake("("))
            {
                var row = ReadRow(parents);
                if (isFilled[row])
                    throw scanner.Error($"the row {RowName(parents, row)} of {Wording.Quote(child)} is given twice");
                ReadWeights(size, child).CopyTo(weights, row * size);
                isFilled[row] = true;
            }
            else
            {
                // In a table the child changes slowest.
                if (!scanner.TryTake("table"))
                    throw scanner.Unexpected("'table', 'default', a row in brackets or '}'");
                var table = ReadWeights(weights.Length, child);
                for (var entry = 0; entry < table.Length; entry++)
                    weights[(entry % isFilled.Length * size) + (entry / isFilled.Length)] = table[entry];
                Array.Fill(isFilled, true);
            }
        }
        for (var row = 0; row < isFilled.Length; row++)
            if (!isFilled[row])
                (
                    fallback
                    ?? throw file.Error(line, $"the table of {Wording.Quote(child)} has no row {RowName(parents, row)}")
                ).CopyTo(weights, row * size);
        network.AddTable(scope, weights);
    }

    private int ReadRow(Variable[] parents)
    {
        var states = ReadNames("a state's name", ")");
        if (states.Count != parents.Length)
            throw scanner.Error($"the row names {states.Count} states for {parents.Length} parents");
        var row = 0;
        foreach (var (parent, name) in parents.Zip(states))
        {
            if (!parent.StateIndex.TryFind(name, out var state))
                throw scanner.Error(
                    $"{Wording.Quote(parent.Name)} has no state {Wording.Quote(name)}; "
                        + parent.StateIndex.Suggest(name)
                );
            row = (row * parent.States.Count) + state;
        }
        return row;
    }

    private double[] ReadWeights(int count, string child)
    {
        List<double> weights = [];
        while (scanner.Peek() is not (";" or "}"))
            if (!scanner.TryTake(","))
                weights.Add(scanner.TakeWeight());
        if (weights.Count == count)
            return [.. weights];
        var hint = weights.Count == 2 * count ? "; a comma separates weights here, so a decimal needs a point" : "";
        throw scanner.Error($"expected {count} weights for {Wording.Quote(child)}, not {weights.Count}{hint}");
    }

    private static string RowName(Variable[] parents, int row)
    {
        var states = new string[parents.Length];
        for (var position = parents.Length - 1; position >= 0; row /= parents[position--].States.Count)
            states[position] = Wording.Printable(parents[position].States[row % parents[position].States.Count]);
        return $"({string.Join(", ", states)})";
    }
}
