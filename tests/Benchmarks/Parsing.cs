using CfdCluster.Grammars;

namespace CfdCluster.Benchmarks;

/// <summary>Treebank sentences on one thread, beside a peer of kind "parse".</summary>
internal static class Parsing
{
    public static string[][] Sentences(string path) => [.. File.ReadLines(path).Select(line => line.Split(' '))];

    public static async Task Run(Bench bench)
    {
        Bench.Table("dev40.txt, one thread", "Grammar", "Tasks", "Warm s", "Process s", "Peak MB", "Peer", "Its warm s", "Its process s", "Warm ratio", "Process ratio");
        var text = bench.Data("treebank/dev40.txt");
        var sentences = Sentences(text);
        foreach (var name in (string[])["small", "large"])
        {
            var rules = bench.Data($"treebank/{name}.rules");
            var grammar = Grammar.Load(rules, unknown: "UNK");
            foreach (var (tasks, list) in ((Tasks, string)[])[(Tasks.Best, "best"), (Tasks.Best | Tasks.Marginals, "best,marginals")])
            {
                var total = 0.0;
                var warm = Bench.Warm(() => total = sentences.Sum(tokens => grammar.Parse(tokens, tasks, Bench.OneThread).Best?.LogWeight ?? 0));
                var whole = await Benchmarks.Run.Cfd(["parse", rules, text, "--unknown", "UNK", "--task", list, "--threads", "1", "--format", "json"]);
                foreach (var peer in bench.Peers("parse").DefaultIfEmpty())
                {
                    var theirs = peer is null ? null : await peer.Time([list, rules, Path.ChangeExtension(rules, ".lex"), text], total);
                    Bench.Row(name, list, warm, whole.Seconds, whole.Megabytes, peer?.Name, theirs?.Warm, theirs?.Whole, theirs?.Warm / warm, theirs?.Whole / whole.Seconds);
                }
            }
        }
    }
}
