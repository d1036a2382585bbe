using CfdCluster.Text;

namespace CfdCluster.Diagrams.Files;

/// <summary>
/// Reads the <c>.cfd</c> format. It keeps its own stack, so nesting is limited only by the number of nodes.
/// </summary>
internal sealed class DiagramReader(SourceFile file)
{
    public const string Marks = "=(),;";

    private readonly Scanner scanner = new(file, file.ReadText(), Marks);
    private readonly DiagramBuilder builder = new();
    private readonly Dictionary<string, Node> definitions = [];
    private readonly HashSet<string> energies = [];

    public static Diagram Read(SourceFile file) => new DiagramReader(file).ReadAll();

    private Diagram ReadAll()
    {
        Node? root = null;
        try
        {
            while (!scanner.IsAtEnd)
            {
                if (scanner.TryTake(";"))
                    continue;
                var name = NameIndex.Normalise(scanner.TakeName("a definition or 'energy'"));
                if (name.Equals("energy", StringComparison.OrdinalIgnoreCase) && scanner.Peek() is not "=")
                    ReadEnergy();
                else
                    root = ReadDefinition(name);
            }
        }
        catch (CfdException failure) when (failure is not InputException { File: not null })
        {
            throw scanner.Error(failure.Message);
        }
        return builder.Build(root ?? throw scanner.Error("the file defines no diagram"));
    }

    private void ReadEnergy()
    {
        var variable = NameIndex.Normalise(scanner.TakeName("a variable's name"));
        var text = scanner.Take("an energy").ToString();
        if (scanner.TryTake(","))
            text += $",{scanner.Take("an energy")}";
        if (Numbers.Read(text, out var energy) is { } fault)
            throw scanner.Error(fault);
        if (!energies.Add(variable))
            throw scanner.Error($"{Wording.Quote(variable)} has a second energy");
        builder.SetEnergy(variable, energy);
    }

    private Node ReadDefinition(string name)
    {
        if (definitions.ContainsKey(name))
            throw scanner.Error($"{Wording.Quote(name)} is defined twice");
        if (name is "unit" or "empty")
            throw scanner.Error($"{Wording.Quote(name)} is a leaf, and cannot be defined");
        scanner.Expect("=");
        var open = new Stack<(string? Variable, Node? First)>();
        while (true)
        {
            var word = NameIndex.Normalise(scanner.TakeName("case, factor, unit, empty or a name"));
            var line = scanner.Line;
            if (scanner.TryTake("("))
            {
                if (open.Count == Limits.DiagramNodes)
                    throw scanner.Error($"nesting is deeper than {Limits.DiagramNodes:N0}, which is the limit");
                open.Push((ReadCasedVariable(word), null));
                continue;
            }
            var node = definitions.TryGetValue(word, out var defined) ? defined : Leaf(word, line);
            while (open.TryPeek(out var outer) && outer.First is { } first)
            {
                scanner.Expect(")");
                node = open.Pop().Variable is { } variable
                    ? builder.Case(variable, first, node)
                    : builder.Factor(first, node);
            }
            if (open.Count == 0)
                return definitions[name] = node;
            scanner.Expect(",");
            open.Push(open.Pop() with { First = node });
        }
    }

    private string? ReadCasedVariable(string function)
    {
        if (function.Equals("factor", StringComparison.OrdinalIgnoreCase))
            return null;
        if (!function.Equals("case", StringComparison.OrdinalIgnoreCase))
            throw scanner.Error($"expected 'case' or 'factor', not {Wording.Quote(function)}");
        var variable = scanner.TakeName("a variable's name");
        scanner.Expect(",");
        return variable;
    }

    private Node Leaf(string word, int line) =>
        word.ToLowerInvariant() switch
        {
            "unit" => Node.Unit,
            "empty" => Node.Empty,
            _ => throw file.Error(line, $"{Wording.Quote(word)} is not defined above this line"),
        };
}
