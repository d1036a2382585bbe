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
        scanner = new(file, text, marks: "{}()[],;|");
        while (!scanner.IsAtEnd)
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
        var depth = 1;
        while (depth > 0)
        {
            // A property is free text, so its braces do not count.
            if (depth == 1 && scanner.StartsStatement && TrySkipProperty())
                continue;
            var token = scanner.Take("'}'");
            if (token is "{")
                depth++;
            else if (token is "}")
                depth--;
        }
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
            states = ReadStates(name);
        }
        network.AddVariable(name, states, line);
    }

    /// <summary>Reads a statement such as <c>type discrete [ 2 ] { yes, no }</c>.</summary>
    private List<string> ReadStates(string variable)
    {
        scanner.Expect("type");
        scanner.Expect("discrete");
        scanner.Expect("[");
        var count = scanner.TakeCount("the number of states", Limits.States);
        scanner.Expect("]");
        scanner.Expect("{");
        var states = ReadNames("a state's name", "}");
        if (states.Count == count)
            return states;
        throw scanner.Error(
            $"{Wording.Quote(variable)} should have {count} states, but lists {states.Count}: {Wording.List(states)}"
        );
    }

    private List<string> ReadNames(string what, string close)
    {
        List<string> names = [];
        while (!scanner.TryTake(close))
        {
            if (!scanner.TryTake(",") && !scanner.TryTake("|"))
                names.Add(scanner.TakeName($"{what} or '{close}'"));
        }
        return names;
    }

    private void ReadTable()
    {
        scanner.Expect("(");
        var child = scanner.TakeName("a variable's name");
        var line = scanner.Line;
        var (scope, weights) = network.StartTable(child, ReadNames("a parent's name", ")"), line);
        var parents = Array.ConvertAll(scope[..^1], variable => network[variable]);
        var table = new OpenTable(child, parents, network[scope[^1]].States.Count, weights);
        scanner.Expect("{");
        while (!scanner.TryTake("}"))
        {
            if (TrySkipProperty() || scanner.TryTake(";"))
                continue;
            if (scanner.TryTake("default"))
                table.DefaultRow = ReadWeights(table.RowLength, child);
            else if (scanner.TryTake("("))
                ReadRow(table);
            else if (scanner.TryTake("table"))
                ReadAllRows(table);
            else
                throw scanner.Unexpected("'table', 'default', a row in brackets or '}'");
        }
        FillMissingRows(table, line);
        network.AddTable(scope, weights);
    }

    private void ReadRow(OpenTable table)
    {
        var row = ReadRowNumber(table.Parents);
        if (table.IsFilled[row])
            throw scanner.Error($"the row {table.RowName(row)} of {Wording.Quote(table.Child)} is given twice");
        table.Fill(row, ReadWeights(table.RowLength, table.Child));
    }

    /// <summary>After the word <c>table</c> the child changes slowest, so the weights are transposed.</summary>
    private void ReadAllRows(OpenTable table)
    {
        var rows = table.IsFilled.Length;
        var weights = ReadWeights(table.Weights.Length, table.Child);
        for (var entry = 0; entry < weights.Length; entry++)
        {
            var (state, row) = Math.DivRem(entry, rows);
            table.Weights[(row * table.RowLength) + state] = weights[entry];
        }
        Array.Fill(table.IsFilled, true);
    }

    private void FillMissingRows(OpenTable table, int line)
    {
        for (var row = 0; row < table.IsFilled.Length; row++)
        {
            if (table.IsFilled[row])
                continue;
            if (table.DefaultRow is null)
                throw file.Error(line, $"the table of {Wording.Quote(table.Child)} has no row {table.RowName(row)}");
            table.Fill(row, table.DefaultRow);
        }
    }

    /// <summary>Reads a state of each parent, and gives the number of that row.</summary>
    private int ReadRowNumber(Variable[] parents)
    {
        var states = ReadNames("a state's name", ")");
        if (states.Count != parents.Length)
            throw scanner.Error($"the row names {states.Count} states for {parents.Length} parents");
        var row = 0;
        foreach (var (parent, name) in parents.Zip(states))
        {
            if (!parent.StateIndex.TryFind(name, out var state))
            {
                var suggestion = parent.StateIndex.Suggest(name);
                throw scanner.Error($"{Wording.Quote(parent.Name)} has no state {Wording.Quote(name)}; {suggestion}");
            }
            row = (row * parent.States.Count) + state;
        }
        return row;
    }

    private double[] ReadWeights(int count, string child)
    {
        List<double> weights = [];
        while (scanner.Peek() is not (";" or "}"))
        {
            if (!scanner.TryTake(","))
                weights.Add(scanner.TakeWeight());
        }
        if (weights.Count == count)
            return [.. weights];
        var hint = weights.Count == 2 * count ? "; a comma separates weights here, so a decimal needs a point" : "";
        throw scanner.Error($"expected {count} weights for {Wording.Quote(child)}, not {weights.Count}{hint}");
    }

    /// <summary>A table that is being read. It has a row for each joint state of the parents.</summary>
    private sealed record OpenTable(string Child, Variable[] Parents, int RowLength, double[] Weights)
    {
        public bool[] IsFilled { get; } = new bool[Weights.Length / RowLength];

        public double[]? DefaultRow { get; set; }

        public void Fill(int row, double[] rowWeights)
        {
            rowWeights.CopyTo(Weights, row * RowLength);
            IsFilled[row] = true;
        }

        public string RowName(int row)
        {
            var names = new string[Parents.Length];
            for (var parent = Parents.Length - 1; parent >= 0; parent--)
            {
                var states = Parents[parent].States;
                names[parent] = Wording.Printable(states[row % states.Count]);
                row /= states.Count;
            }
            return $"({string.Join(", ", names)})";
        }
    }
}
