using CfdCluster.Compute;
using CfdCluster.Core.Queries;
using CfdCluster.Fields;
using CfdCluster.Grammars;

namespace CfdCluster.Benchmarks;

/// <summary>Treebank sentences on one thread, beside a peer of kind "parse".</summary>
internal static class Parsing
{
    private static readonly string[] Grammars = ["small", "large"];

    public static string[][] Sentences(string path) => [.. File.ReadLines(path).Select(line => line.Split(' '))];

    public static Task Learning(Bench bench)
    {
        Bench.Table(
            "The K best and an iteration of EM against their plain queries, one thread, warm",
            "Work",
            "Seconds",
            "Plain query",
            "Its seconds",
            "Ratio"
        );
        var sentences = Sentences(bench.Data("treebank/dev40.txt"));
        foreach (var name in Grammars)
        {
            var grammar = Grammar.Load(bench.Data($"treebank/{name}.rules"), unknown: "UNK");
            Compare(
                $"The 100 best of dev40.txt, {name}",
                () => ParseAll(Tasks.Best, top: 100),
                "best",
                () => ParseAll(Tasks.Best, top: 0)
            );
            Compare(
                $"EM on dev40.txt, {name}",
                () => Iterate(grammar, sentences.Select(tokens => new Sentence(tokens))),
                "marginals",
                () => ParseAll(Tasks.Marginals, top: 0)
            );

            void ParseAll(Tasks tasks, int top)
            {
                foreach (var tokens in sentences)
                    grammar.Parse(tokens, tasks, Bench.OneThread with { Top = top });
            }
        }
        var network = Field.Load(bench.Data("networks/hepar2.bif.gz"));
        var rows = FieldSuites.Rows(network, bench.Data("networks/hepar2-batch.csv"));
        Compare(
            "EM on hepar2-batch.csv",
            () => Iterate(network, rows),
            "marginals, in lanes",
            () => _ = network.InferEach(rows, Tasks.Marginals, Bench.OneThread).Count()
        );
        return Task.CompletedTask;
    }

    public static async Task Run(Bench bench)
    {
        Bench.Table(
            "dev40.txt, one thread",
            "Grammar",
            "Tasks",
            "Warm s",
            "Process s",
            "Peak MB",
            "Peer",
            "Its warm s",
            "Its process s",
            "Warm ratio",
            "Process ratio"
        );
        foreach (var name in Grammars)
        {
            await Measure(bench, name, Tasks.Best, "best");
            await Measure(bench, name, Tasks.Best | Tasks.Marginals, "best,marginals");
        }
    }

    /// <summary>Prints a row for each peer, or one row if there is none.</summary>
    private static async Task Measure(Bench bench, string name, Tasks tasks, string taskNames)
    {
        var text = bench.Data("treebank/dev40.txt");
        var rules = bench.Data($"treebank/{name}.rules");
        var sentences = Sentences(text);
        var grammar = Grammar.Load(rules, unknown: "UNK");

        // A peer must find the same sum of best log weights.
        var total = 0.0;
        var warm = Bench.Warm(() =>
        {
            total = sentences.Sum(tokens => grammar.Parse(tokens, tasks, Bench.OneThread).Best?.LogWeight ?? 0);
        });
        string[] options = ["--unknown", "UNK", "--task", taskNames, "--threads", "1", "--format", "json"];
        var whole = await Benchmarks.Run.Cfd(["parse", rules, text, .. options]);

        string[] peerArguments = [taskNames, rules, Path.ChangeExtension(rules, ".lex"), text];
        foreach (var peer in bench.Peers("parse").DefaultIfEmpty())
        {
            var theirs = peer is null ? null : await peer.Time(peerArguments, total);
            Bench.Row(
                name,
                taskNames,
                warm,
                whole.Seconds,
                whole.Megabytes,
                peer?.Name,
                theirs?.Warm,
                theirs?.Whole,
                theirs?.Warm / warm,
                theirs?.Whole / whole.Seconds
            );
        }
    }

    /// <summary>One iteration of EM.</summary>
    private static void Iterate(Model model, IEnumerable<Input> inputs)
    {
        InputLine[] lines = [.. inputs.Select(input => new InputLine(1, input))];
        var counts = model.Trainer.Expect(lines, double.MaxValue, new Work(1, 1L << 32, default));
        model.Trainer.Maximise(counts);
    }

    /// <summary>Times two actions in turns, so that a change in the machine's load falls on both.</summary>
    private static void Compare(string name, Action richer, string plainName, Action plain)
    {
        List<double> richerTimes = [Bench.Warm(richer, 1)];
        List<double> plainTimes = [Bench.Warm(plain, 1)];
        while (richerTimes.Count < 5 || richerTimes.Sum() < 2)
        {
            richerTimes.Add(Bench.Seconds(richer));
            plainTimes.Add(Bench.Seconds(plain));
        }
        var seconds = Bench.Median(richerTimes);
        var plainSeconds = Bench.Median(plainTimes);
        Bench.Row(name, seconds, plainName, plainSeconds, seconds / plainSeconds);
    }
}
