using System.Text;
using CfdCluster.Fields;
using CfdCluster.Formats;
using CfdCluster.Grammars;
using CfdCluster.Learning;
using CfdCluster.Planning;

namespace CfdCluster.Engine.Tests;

public class LearningTests
{
    private static readonly Work Work = new(1, 1L << 32, default);

    [Fact]
    public void Induction_reads_penn_brackets_and_names_labels_as_nltk_does()
    {
        var inducer = new GrammarInducer(siblings: 2, parents: 1);
        inducer.Add(Read("( (S (NP-SBJ-1 (-NONE- *))\n (VP (V ran) (-LRB- x) (PP=2 (P to)) (. .))))"));
        Assert.Equal(
            [
                "PP^<VP> P",
                "ROOT S^<ROOT>",
                "S^<ROOT> VP^<S>",
                "VP^<S> V VP|<-LRB--PP>^<S>",
                "VP|<-LRB--PP>^<S> -LRB- VP|<PP-.>^<S>",
                "VP|<PP-.>^<S> PP^<VP> .",
            ],
            inducer
                .Rules(0, false)
                .Where(rule => !rule.Children[0].IsWord)
                .Select(rule => $"{rule.Parent} {string.Join(' ', rule.Children.Select(child => child.Text))}")
                .Order(StringComparer.Ordinal)
        );
        Assert.Equal(
            Status.Ok,
            new Grammar(inducer.Rules(2, usesShapes: true)).Parse(["Walking", "y", "9", "!"]).Status
        );
    }

    [SkippableTheory]
    [InlineData("small", 1, 0)]
    [InlineData("large", 2, 1)]
    public void Induction_gives_the_shared_grammars(string name, int siblings, int parents)
    {
        var inducer = new GrammarInducer(siblings, parents);
        using var stream = File.OpenRead(Folders.Shared("data/treebank/train.ptb.gz"));
        foreach (var (_, tree) in Treebank.Read(stream, "train"))
            inducer.Add(tree!);
        var (ours, theirs) = (
            (Grammar)ModelWriter.Write(inducer.Rules(2, false), "ROOT", "UNK", "g.rules").Compile(),
            Grammar.Load(Folders.Shared($"data/treebank/{name}.rules"))
        );
        Assert.Equal(Weights(theirs).Keys.Order(), Weights(ours).Keys.Order());
        Answers.Close(Weights(theirs), Weights(ours));
    }

    [Fact]
    public void Brackets_are_scored_as_evalb_scores_them()
    {
        var score = new BracketScore();
        score.Add(
            Read("(ROOT (S (NP (N a)) (VP (V b) (PRT (R c))) (. .)))"),
            Read("(ROOT (S (NP (N a) (V b)) (VP (ADVP (R c) (N .)))))")
        );
        score.Add(Read("(ROOT (S (NP (N a)) (V b)))"), null);
        Assert.Equal([0.5, 0.5, 0.5, 0.5, 0.4, 0], score.Shares.Select(share => share.Share));
    }

    [Fact]
    public Task Expected_counts_are_the_gradient_of_log_z() => Case.ForAll(RandomCases.CyclicGrammars, 60, sample =>
        {
            // Normalising a random grammar can make its cycles critical, so each label gets a heavy rule of its own.
            var trainer = new GrammarTrainer(
                Grammar.FromText(sample.Text + string.Concat("SABC".Select(label => $"{label} -> 'z' [0.5]\n")))
            );
            var (grammar, tokens) = (trainer.Grammar, ((Sentence)sample.Input).Tokens);
            var counts = trainer.Expect([new(1, new Sentence(tokens))], double.MaxValue, Work);
            if (counts.Used == 0)
                return;
            foreach (var (index, count) in trainer.RuleCounts(counts.Values).Index())
                Assert.Equal((LogZ(index, 1e-5) - LogZ(index, -1e-5)) / 2e-5, count, 1e-7);

            double LogZ(int changed, double step) =>
                new Grammar(
                    grammar.Rules.Select(
                        (rule, index) => index == changed ? rule with { Weight = rule.Weight * Math.Exp(step) } : rule
                    )
                )
                    .Parse(tokens, Tasks.Z)
                    .LogZ!.Value;
        });

    [Fact]
    public void A_networks_expected_counts_are_the_gradient_too()
    {
        var car = Field.Load(Folders.Example("car.bif"));
        var rows = Rows(car, 150);
        var (counts, next) = (car.Trainer.Expect(rows, double.MaxValue, Work).Values, 0);
        foreach (var term in car.Terms)
            for (var entry = 0; entry < term.Weights.Count; entry++)
                Assert.Equal((LogZ(term, entry, 1e-5) - LogZ(term, entry, -1e-5)) / 2e-5, counts[next++], 1e-6);

        double LogZ(Term changed, int entry, double step) =>
            new Field(
                car.Variables,
                car.Terms.Select(term =>
                    term != changed
                        ? term
                        : new(
                            term.Scope,
                            term.Weights.Select((weight, at) => at == entry ? weight * Math.Exp(step) : weight)
                        )
                )
            )
                .InferEach(rows.Select(row => (Evidence)row.Input!), Tasks.Z)
                .Sum(result => result.LogZ!.Value);
    }

    [Fact]
    public void The_likelihood_never_falls()
    {
        var car = Field.Load(Folders.Example("car.bif"));
        InputLine[] sentences =
        [
            .. Enumerable.Range(0, 30).Select(seed => new InputLine(seed, new Sentence(Samples.Words(2 + seed, seed)))),
        ];
        foreach (
            var (start, lines) in ((Model, InputLine[])[])
                [
                    (car, Rows(car, 200)),
                    (Grammar.FromText($"{Samples.DenseGrammar(11, 40)}L1 -> L2 [3] | [2]"), sentences),
                ]
        )
        {
            var (model, likelihoods) = (start, new List<double>());
            while (likelihoods.Count < 8)
            {
                var counts = model.Trainer.Expect(lines, double.MaxValue, Work);
                Assert.Equal(lines.Length, counts.Used);
                likelihoods.Add(counts.LogLikelihood);
                model = model.Trainer.Maximise(counts);
            }
            Assert.All(likelihoods.Zip(likelihoods.Skip(1)), pair => Assert.True(pair.Second > pair.First));
        }
    }

    [Fact]
    public void Every_written_model_reads_back_equal()
    {
        var grammar = Grammar.FromText(
            "S -> S|<A> '' # [0.1] | [0.2] | \"it's\" 'a b' [0.7]\nS|<A> -> '|' [1]\n'' -> '\"' [1]\n# -> '#' [1]"
        );
        Assert.Equal(Weights(grammar), Weights((Grammar)ModelWriter.Write(grammar, "g.pcfg.gz").Compile()));
        Assert.Contains(
            "cannot hold",
            Assert.Throws<InputException>(() => ModelWriter.Write(grammar, "g.rules")).Message
        );

        var odd = new Field(
            [new("a \"b\"", ["<5", "x, y"]), new("table", ["property", "é&"])],
            [new([0], [0.1, 0.9]), new([0, 1], [1.0 / 3, 2.0 / 3, 0, 1])]
        );
        foreach (
            var (field, name) in ((Field, string)[])
                [
                    (odd, "m.bif"),
                    (odd, "m.xml"),
                    (Field.FromText("BAYES 2 2 2 2 1 0 2 0 1 2 .1 .9 4 .3 .7 0 1"), "m.uai"),
                ]
        )
            Assert.Equal(
                Answers.Marginals(field.Infer()),
                Answers.Marginals(((Field)ModelWriter.Write(field, name).Compile()).Infer())
            );
    }

    private static Tree Read(string text) =>
        Treebank.Read(new MemoryStream(Encoding.UTF8.GetBytes(text)), "t").Single().Tree!;

    private static Dictionary<string, double> Weights(Grammar grammar) =>
        grammar.Rules.ToDictionary(rule => $"{rule.Parent} {string.Join(' ', rule.Children)}", rule => rule.Weight);

    private static InputLine[] Rows(Field field, int count) =>
        [
            .. field
                .Infer(Tasks.Z, options: new() { Samples = count })
                .Samples!.Select(
                    (sample, row) =>
                        new InputLine(
                            row,
                            sample
                                .Assignment.Where((_, column) => (row + column) % 3 == 0)
                                .Aggregate(Evidence.None, (known, cell) => known.Observe(cell.Key, cell.Value))
                        )
                ),
        ];
}
