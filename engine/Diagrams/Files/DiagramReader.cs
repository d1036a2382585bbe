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

    /// <summary>
    /// The last definition is the root. A fault that names no file, such as the builder's, is given this line.
    /// </summary>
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

        // The scanner takes a decimal comma for a mark, so the two halves of such a number are joined again.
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
        var node = ReadExpression();
        definitions.Add(name, node);
        return node;
    }

    /// <summary>Each turn of the loop reads the opening of a case or a factor, or else one name.</summary>
    private Node ReadExpression()
    {
        var open = new Stack<OpenCall>();
        while (true)
        {
            var word = NameIndex.Normalise(scanner.TakeName("case, factor, unit, empty or a name"));
            var line = scanner.Line;
            if (scanner.TryTake("("))
            {
                if (open.Count == Limits.DiagramNodes)
                    throw scanner.Error($"nesting is deeper than {Limits.DiagramNodes:N0}, which is the limit");
                open.Push(new(ReadCasedVariable(word), First: null));
                continue;
            }
            var node = definitions.TryGetValue(word, out var defined) ? defined : Leaf(word, line);

            // The node completes each enclosing call that already has its first part.
            while (open.Count > 0 && open.Peek().First is { } first)
            {
                scanner.Expect(")");
                var variable = open.Pop().Variable;
                node = variable is null ? builder.Factor(first, node) : builder.Case(variable, first, node);
            }
            if (open.Count == 0)
                return node;
            scanner.Expect(",");
            open.Push(open.Pop() with { First = node });
        }
    }

    /// <summary>Reads a case's variable and the comma after it. A factor has none, and gives null.</summary>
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

    /// <summary>A case, or with no variable a factor, whose closing bracket is still to come.</summary>
    private readonly record struct OpenCall(string? Variable, Node? First);
}
