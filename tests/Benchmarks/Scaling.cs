using CfdCluster.Fields;
using CfdCluster.Grammars;
using CfdCluster.TestKit;

namespace CfdCluster.Benchmarks;

/// <summary>How time changes with threads and with the size of the input, and how long a start takes.</summary>
internal static class Scaling
{
    public const string WideField = "linkage_22";

    /// <summary>Treebank sentences run together, cut to a length.</summary>
    public static string[] LongInput(Bench bench, int tokens) =>
        [.. Parsing.Sentences(bench.Data("treebank/dev40.txt")).SelectMany(sentence => sentence).Take(tokens)];

    public static string Repeated(Bench bench, ScratchFolder folder, int times) =>
        folder.Write(
            $"{times}.txt",
            string.Concat(Enumerable.Repeat(File.ReadAllText(bench.Data("treebank/dev40.txt")), times))
        );

    public static async Task Threads(Bench bench)
    {
        using var folder = new ScratchFolder();
        Bench.Table("Two threads against one", "Work", "One, s", "Two, s", "Ratio");
        string[] corpus =
        [
            "parse",
            bench.Data("treebank/large.rules"),
            Repeated(bench, folder, 10),
            "--unknown",
            "UNK",
            "--threads",
        ];
        Ratio(
            "3,800 sentences, large, best, whole process",
            (await Run.Cfd([.. corpus, "1"], 1)).Seconds,
            (await Run.Cfd([.. corpus, "2"], 1)).Seconds
        );

        var (grammar, tokens) = (
            Grammar.Load(bench.Data("treebank/small.rules"), unknown: "UNK"),
            LongInput(bench, 300)
        );
        Compare("300 tokens, small, marginals, warm", options => grammar.Parse(tokens, Tasks.Marginals, options));
        foreach (var name in (string[])[WideField, "ObjectDetection_14"])
        {
            var field = Field.Load(bench.Data($"uai/{name}.uai.gz"));
            Compare($"{name}, marginals, warm, order known", options => field.Infer(Tasks.Marginals, null, options));
        }

        static void Compare(string work, Action<SolveOptions> solve) =>
            Ratio(work, Bench.Warm(() => solve(Bench.OneThread), 3), Bench.Warm(() => solve(new() { Threads = 2 }), 3));

        static void Ratio(string work, double one, double two) => Bench.Row(work, one, two, one / two);
    }

    public static async Task Size(Bench bench)
    {
        using var folder = new ScratchFolder();
        var rows = File.ReadAllLines(bench.Data("networks/hepar2-batch.csv"));
        Bench.Table(
            "Ten times the input, one thread, whole process",
            "Work",
            "Once, s",
            "Ten times, s",
            "Ratio",
            "Peak MB, once",
            "Peak MB, ten times"
        );
        await Compare("1,900 sentences, small", times =>
            ["parse", bench.Data("treebank/small.rules"), Repeated(bench, folder, 5 * times), "--unknown", "UNK"]
        );
        await Compare("A chain of 50,000", times =>
            ["infer", folder.Write("chain.uai", Samples.Chain(50_000 * times))]
        );
        await Compare($"{10 * (rows.Length - 1):N0} rows of hepar2", times =>
            [
                "infer",
                bench.Data("networks/hepar2.bif.gz"),
                "--evidence",
                folder.Write(
                    "rows.csv",
                    string.Join('\n', [rows[0], .. Enumerable.Repeat(rows[1..], 10 * times).SelectMany(all => all)])
                ),
            ]
        );

        static async Task Compare(string work, Func<int, string[]> arguments)
        {
            var (once, ten) = (
                await Run.Cfd([.. arguments(1), "--threads", "1", "--format", "json"], 1),
                await Run.Cfd([.. arguments(10), "--threads", "1", "--format", "json"], 1)
            );
            Bench.Row(work, once.Seconds, ten.Seconds, ten.Seconds / once.Seconds, once.Megabytes, ten.Megabytes);
        }
    }

    public static async Task StartUp(Bench bench)
    {
        using var folder = new ScratchFolder();
        folder.Write("Program.cs", "return 0;");
        var project = folder.Write(
            "Empty.csproj",
            "<Project Sdk=\"Microsoft.NET.Sdk\"><PropertyGroup><OutputType>Exe</OutputType><TargetFramework>net10.0</TargetFramework></PropertyGroup></Project>"
        );
        await Run.Of([
            "dotnet",
            "build",
            project,
            "-c",
            "Release",
            "-o",
            Path.Combine(folder.Path, "out"),
            "--disable-build-servers",
        ]);
        List<double> empty = [];
        while (empty.Count < 21)
            empty.Add((await Run.Of(["dotnet", Path.Combine(folder.Path, "out/Empty.dll")]))!.Seconds);
        var alarm = (await Run.Cfd(["infer", bench.Data("networks/alarm.bif.gz")], 21)).Seconds;
        Bench.Table("Start-up", "An empty program, ms", "cfd infer alarm, ms", "Ratio");
        Bench.Row(1000 * Bench.Median(empty), 1000 * alarm, alarm / Bench.Median(empty));
    }
}
