using CfdCluster.Compute;
using CfdCluster.Core.Queries;
using CfdCluster.Grammars;

namespace CfdCluster.Benchmarks;

/// <summary>Treebank sentences on one thread, beside a peer of kind "parse".</summary>
internal static class Parsing
{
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
        var (sentences, work) = (Sentences(bench.Data("treebank/dev40.txt")), new Work(1, 1L << 32, default));
        foreach (var name in (string[])["small", "large"])
        {
            var grammar = Grammar.Load(bench.Data($"treebank/{name}.rules"), unknown: "UNK");
            Compare(
                $"The 100 best of dev40.txt, {name}",
                () => ParseAll(Tasks.Best, 100),
                "best",
                () => ParseAll(Tasks.Best, 0)
            );
            Compare(
                $"EM on dev40.txt, {name}",
                () => Iterate(grammar, sentences.Select(tokens => new Sentence(tokens))),
                "marginals",
                () => ParseAll(Tasks.Marginals, 0)
            );

            void ParseAll(Tasks tasks, int top) =>
                Array.ForEach(sentences, tokens => grammar.Parse(tokens, tasks, Bench.OneThread with { Top = top }));
        }
        var network = Fields.Field.Load(bench.Data("networks/hepar2.bif.gz"));
        var rows = FieldSuites.Rows(network, bench.Data("networks/hepar2-batch.csv"));
        Compare(
            "EM on hepar2-batch.csv",
            () => Iterate(network, rows),
            "marginals, in lanes",
            () => _ = network.InferEach(rows, Tasks.Marginals, Bench.OneThread).Count()
        );
        return Task.CompletedTask;

        void Iterate(Model model, IEnumerable<Input> inputs) =>
            model.Trainer.Maximise(
                model.Trainer.Expect(
                    [.. inputs.Select(input => new InputLine(1, input))],
                    double.MaxValue,
                    work
                )
            );

        static void Compare(string name, Action richer, string plainName, Action plain)
        {
            List<(double Richer, double Plain)> turns = [(Bench.Warm(richer, 1), Bench.Warm(plain, 1))];
            while (turns.Count < 5 || turns.Sum(turn => turn.Richer) < 2)
                turns.Add((Bench.Seconds(richer), Bench.Seconds(plain)));
            var seconds = Bench.Median(turns.Select(turn => turn.Richer));
            var plainSeconds = Bench.Median(turns.Select(turn => turn.Plain));
            Bench.Row(name, seconds, plainName, plainSeconds, seconds / plainSeconds);
        }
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
        var text = bench.Data("treebank/dev40.txt");
        var sentences = Sentences(text);
        foreach (var name in (string[])["small", "large"])
        {
            var rules = bench.Data($"treebank/{name}.rules");
            var grammar = Grammar.Load(rules, unknown: "UNK");
            foreach (
                var (tasks, list) in ((Tasks, string)[])
                    [(Tasks.Best, "best"), (Tasks.Best | Tasks.Marginals, "best,marginals")]
            )
            {
                var total = 0.0;
                var warm = Bench.Warm(() =>
                    total = sentences.Sum(tokens => grammar.Parse(tokens, tasks, Bench.OneThread).Best?.LogWeight ?? 0)
                );
                var whole = await Benchmarks.Run.Cfd([
                    "parse",
                    rules,
                    text,
                    "--unknown",
                    "UNK",
                    "--task",
                    list,
                    "--threads",
                    "1",
                    "--format",
                    "json",
                ]);
                foreach (var peer in bench.Peers("parse").DefaultIfEmpty())
                {
                    var theirs = peer is null
                        ? null
                        : await peer.Time([list, rules, Path.ChangeExtension(rules, ".lex"), text], total);
                    Bench.Row(
                        name,
                        list,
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
        }
    }
}
