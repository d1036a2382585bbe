using System.Globalization;
using CfdCluster.Fields.Reducing;
using CfdCluster.Text;

namespace CfdCluster.Fields.Files;

/// <summary>
/// Reads a formula in DIMACS CNF, with weights as the model counting competitions write them. Its variables are named
/// from 1, and have the states 0 and 1. Any extension that would change the count is refused, never passed over.
/// </summary>
internal sealed class DimacsReader(SourceFile file)
{
    private const string Projected = "projected counting is not supported: every variable is counted";
    private const string OtherWeights = "weights in this style are not supported; write 'c p weight LITERAL WEIGHT 0'";

    private static readonly string[] States = ["0", "1"];

    /// <summary>The states that a negative literal and a positive one allow.</summary>
    private static readonly bool[] OnlyFalse = [true, false];
    private static readonly bool[] OnlyTrue = [false, true];

    private readonly List<Table> tables = [];
    private readonly List<Clause> longClauses = [];
    private readonly Dictionary<int, (double Weight, int Line)> weights = [];

    /// <summary>Short clauses with the same signs share their weights. The key is the signs' bits after a 1.</summary>
    private readonly Dictionary<int, Table> tablesBySigns = [];
    private readonly List<int> literals = [];
    private int? variables;
    private int promisedClauses;
    private int clauses;
    private int line;

    /// <summary>Whether the first line that is no comment starts with <c>p</c>, as the problem line does.</summary>
    public static bool Recognises(string text)
    {
        foreach (var whole in text.AsSpan().EnumerateLines())
        {
            var rest = whole.TrimStart();
            if (rest is not ([] or ['c' or 'C', ..]))
                return rest is ['p' or 'P', var blank, ..] && char.IsWhiteSpace(blank);
        }
        return false;
    }

    public static Field Read(SourceFile file, string text) => new DimacsReader(file).Read(text);

    private static bool Is(string word, string keyword) => word.Equals(keyword, StringComparison.OrdinalIgnoreCase);

    private Field Read(string text)
    {
        foreach (var range in text.AsSpan().Split('\n'))
        {
            line++;
            var rest = text.AsSpan(range).Trim();

            // The SATLIB benchmarks end with a line of '%', and then a 0 that is no clause.
            if (rest is ['%', ..])
                break;
            if (rest is ['c' or 'C', ..])
                ReadComment(Words(rest));
            else if (rest is ['p' or 'P', ..])
                ReadProblem(Words(rest));
            else if (rest is ['w' or 'W', ..])
                throw Error(OtherWeights);
            else if (rest is ['x' or 'X', ..])
                throw Error("XOR clauses are not supported; write them out as ordinary clauses");
            else if (!rest.IsEmpty)
                ReadLiterals(rest);
        }
        if (literals.Count > 0)
            EndClause();
        return Build();

        static string[] Words(ReadOnlySpan<char> rest) =>
            rest.ToString().Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
    }

    private void ReadProblem(string[] words)
    {
        if (variables is not null)
            throw Error("this is a second problem line");
        if (words is [_, var kind, ..] && (Is(kind, "pcnf") || Is(kind, "wpcnf")))
            throw Error(Projected);
        if (words.Length != 4 || !Is(words[0], "p") || !Is(words[1], "cnf"))
            throw Error($"expected 'p cnf VARIABLES CLAUSES', not {Wording.Quote(string.Join(' ', words))}");
        variables = Count(words[2], "the number of variables", Limits.States / 2);
        promisedClauses = Count(words[3], "the number of clauses", int.MaxValue);
    }

    private void ReadComment(string[] words)
    {
        if (words is not [var mark, var first, .. var rest] || !Is(mark, "c"))
            return;
        var second = rest.FirstOrDefault("");
        var isProjectedType = Is(first, "t") && (Is(second, "pmc") || Is(second, "pwmc"));
        if (isProjectedType || (Is(first, "p") && Is(second, "show")) || (Is(first, "ind") && IsNumber(second)))
            throw Error(Projected);
        if (Is(first, "weights") && IsNumber(second))
            throw Error(OtherWeights);
        if (Is(first, "p") && Is(second, "weight"))
            ReadWeight(rest[1..]);

        static bool IsNumber(string word) => Numbers.Read(word, out _) is null;
    }

    private void ReadWeight(string[] words)
    {
        if (words is not ([_, _] or [_, _, "0"]))
            throw Error("expected 'c p weight LITERAL WEIGHT 0'");
        var literal = Literal(words[0]);
        if (Numbers.ReadWeight(words[1], out var weight) is { } fault)
            throw Error(fault);
        if (weights.TryGetValue(literal, out var earlier) && earlier.Weight != weight)
            throw Error($"the literal {literal} has another weight on line {earlier.Line}");
        weights[literal] = (weight, line);
    }

    /// <summary>A clause ends at a 0, and may share a line with others or run over several.</summary>
    private void ReadLiterals(ReadOnlySpan<char> words)
    {
        if (variables is null)
            throw Error("expected 'p cnf VARIABLES CLAUSES' before the first clause");
        foreach (var range in words.SplitAny([]))
        {
            if (words[range].IsEmpty)
                continue;
            var literal = Literal(words[range]);
            if (literal == 0)
                EndClause();
            else
                literals.Add(Declared(literal, line));
        }
    }

    private void EndClause()
    {
        clauses++;
        if (clauses > promisedClauses)
            throw Error($"there are more clauses than the {promisedClauses:N0} that the problem line says");
        int[] distinct = [.. literals.Distinct()];
        literals.Clear();

        // A clause that has a variable with both signs always holds.
        var scope = Array.ConvertAll(distinct, literal => Math.Abs(literal) - 1);
        if (scope.Distinct().Count() < scope.Length)
            return;

        var clause = new Clause(scope, Array.ConvertAll(distinct, literal => literal > 0 ? OnlyTrue : OnlyFalse));
        if (!clause.IsShort)
        {
            longClauses.Add(clause);
            return;
        }
        var signs = distinct.Aggregate(1, (bits, literal) => (2 * bits) + (literal > 0 ? 1 : 0));
        if (!tablesBySigns.TryGetValue(signs, out var alike))
        {
            alike = clause.ToTable();
            tablesBySigns[signs] = alike;
        }
        tables.Add(new(scope, alike));
    }

    private Field Build()
    {
        if (variables is not { } count)
            throw file.Error(1, "there is no line 'p cnf VARIABLES CLAUSES'");
        if (clauses < promisedClauses)
            throw Error($"the file ends after {clauses:N0} of the {promisedClauses:N0} clauses that it promises");

        var weighted = weights.Select(given => Math.Abs(Declared(given.Key, given.Value.Line))).Distinct().Order();
        foreach (var variable in weighted)
            tables.Add(new([variable - 1], [WeightOf(-variable), WeightOf(variable)]));
        var states = Array.AsReadOnly(States);
        var named = Enumerable.Range(1, count).Select(number => new Variable(Numbers.Write(number), states));
        return new(named, tables.Select(table => new Term(table)), [.. longClauses]);

        double WeightOf(int literal) => weights.TryGetValue(literal, out var given) ? given.Weight : 1;
    }

    private int Declared(int literal, int itsLine) =>
        literal != 0 && Math.Abs((long)literal) <= variables
            ? literal
            : throw file.Error(itsLine, $"{literal} is no literal of the variables 1 to {variables}");

    private int Literal(ReadOnlySpan<char> word) =>
        int.TryParse(word, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var literal)
            ? literal
            : throw Error($"expected a literal, not {Wording.Quote(word)}");

    private int Count(string word, string what, int most) =>
        int.TryParse(word, NumberStyles.None, CultureInfo.InvariantCulture, out var count) && count <= most
            ? count
            : throw Error($"{what} should be a whole number up to {most:N0}, not {Wording.Quote(word)}");

    private InputException Error(string cause) => file.Error(line, cause);
}
