using System.Text;
using CfdCluster.Fields;
using CfdCluster.Fields.Reducing;
using static System.FormattableString;

namespace CfdCluster.Engine.Tests;

public class DimacsTests
{
    /// <summary>The twin is the same formula with every clause as a whole table, which brute force can list.</summary>
    [Fact]
    public void A_formula_has_the_answers_of_its_truth_table()
    {
        var random = new Random(5);
        var withLongClauses = 0;
        var satisfiable = 0;
        for (var round = 0; round < 300; round++)
        {
            var (text, twin) = RandomFormula(random, variables: random.Next(1, 11));
            var formula = Field.FromText(text);
            var observed = Evidence.None.Observe("1", Invariant($"{random.Next(2)}"));
            var evidence = random.Next(2) == 0 ? Evidence.None : observed;
            var all = BruteForce.Structures(twin, evidence);

            Answers.Match(all, formula.Infer(Case.AllTasks, evidence));
            if (all.Count == 0)
                continue;
            var top = formula.Infer(Tasks.Best, evidence, new() { Top = 3, Samples = 2 });
            Assert.Equal(Math.Min(3, all.Count), top.Top!.Count);
            Assert.All(top.Samples!, sample => Assert.Equal(twin.Variables.Count, sample.Assignment.Count));
            satisfiable++;
            withLongClauses += formula.Clauses.Length > 0 ? 1 : 0;
        }
        Assert.InRange(satisfiable, 150, 290);
        Assert.InRange(withLongClauses, 50, 290);
    }

    [Theory]
    [InlineData("p cnf 3 2\n1 -2 0\n2 3 0\n")]
    [InlineData("c-- a comment\r\nP  CNF\t3 2\r\n 1 -2 0 2\r\n\r\n+3 0\r\n%\r\n0\r\n")]
    [InlineData("c t mc\nc individuals\np cnf 3 3\n1 -2 1 0\n1 -1 0\nc weights follow\n2 3")]
    public void Layout_comments_and_repeats_change_no_count(string text) =>
        Assert.Equal(4, Field.FromText(text).Infer(Tasks.Count).Count!.Value.Value);

    [Theory]
    [InlineData("p cnf 2 1\n1 3 0\n", 2, "3 is no literal")]
    [InlineData("p cnf 2 1\n1 a 0\n", 2, "expected a literal")]
    [InlineData("p cnf 2 2\n1 2 0", 2, "ends after 1 of the 2")]
    [InlineData("p cnf 2 1\n1 0\n2 0\n", 3, "more clauses")]
    [InlineData("p cnf 99999999 1\n", 1, "number of variables")]
    [InlineData("p wcnf 2 1 9\n3 1 2 0\n", 1, "expected 'p cnf")]
    [InlineData("p cnf 2 1\nc ind 1 0\n1 2 0\n", 2, "projected")]
    [InlineData("p cnf 2 1\nc p show 1 0\n1 2 0\n", 2, "projected")]
    [InlineData("p cnf 2 1\nw 1 0.3\n1 2 0\n", 2, "c p weight")]
    [InlineData("p cnf 2 1\nc weights 0.3 0.7 1 1\n1 2 0\n", 2, "c p weight")]
    [InlineData("p cnf 2 1\nx1 2 0\n", 2, "XOR")]
    [InlineData("c p weight 3 0.5 0\np cnf 2 1\n1 2 0\n", 1, "3 is no literal")]
    [InlineData("p cnf 2 1\nc p weight 1 -0.5 0\n1 2 0\n", 2, "negative")]
    [InlineData("p cnf 2 1\nc p weight 1 0.5 0\nc p weight 1 0.4 0\n1 2 0\n", 3, "another weight on line 2")]
    public void What_would_change_the_count_is_refused_with_its_line(string text, int line, string cause)
    {
        var fault = Assert.Throws<InputException>(() => Field.FromText(text));
        Assert.Equal(line, fault.Line);
        Assert.Contains(cause, fault.Cause);
    }

    [Fact]
    public void A_long_clause_is_no_table()
    {
        var formula = Field.FromText($"p cnf 500 1\n{string.Join(' ', Enumerable.Range(1, 500))} 0\n");
        Assert.Equal(System.Numerics.BigInteger.Pow(2, 500) - 1, formula.Infer(Tasks.Count).Count!.Value.Value);
    }

    private static (string Text, Field Twin) RandomFormula(Random random, int variables)
    {
        var clauses = random.Next(0, 12);
        var text = new StringBuilder(Invariant($"p cnf {variables} {clauses}\n"));
        var sizes = Enumerable.Repeat(2, variables).ToArray();
        List<Term> terms = [];
        for (var clause = 0; clause < clauses; clause++)
        {
            var length = random.GetItems<int>([1, 2, 2, 2, 3, 5, 6, 8], 1)[0];
            var scope = Enumerable.Range(0, variables).OrderBy(_ => random.Next()).Take(length).ToArray();
            var falsifying = random.GetItems<int>([0, 1], variables);
            text.AppendJoin(' ', scope.Select(variable => (variable + 1) * (falsifying[variable] == 0 ? 1 : -1)));
            text.Append(" 0\n");

            var weights = Enumerable.Repeat(1.0, 1 << scope.Length).ToArray();
            weights[Table.Entry(scope, sizes, falsifying)] = 0;
            terms.Add(new(scope, weights));
        }
        foreach (var variable in Enumerable.Range(0, variables).Where(_ => random.Next(2) == 0))
        {
            var weight = random.Next(1, 50) / 8.0;
            text.Append(Invariant($"c p weight -{variable + 1} {weight} 0\n"));
            terms.Add(new([variable], [weight, 1]));
        }
        var named = Enumerable.Range(1, variables).Select(number => new Variable(Invariant($"{number}"), ["0", "1"]));
        return (text.ToString(), new(named, terms));
    }
}
