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

    /// <summary>Writes a file of the treebank's sentences, several times over, and returns its path.</summary>
    public static string Repeated(Bench bench, ScratchFolder folder, int times)
    {
        var sentences = File.ReadAllText(bench.Data("treebank/dev40.txt"));
        return folder.Write($"{times}.txt", string.Concat(Enumerable.Repeat(sentences, times)));
    }

    public static async Task Threads(Bench bench)
    {
        using var folder = new ScratchFolder();
        Bench.Table("Two threads against one", "Work", "One, s", "Two, s", "Ratio");
        var corpus = Repeated(bench, folder, 10);
        string[] parse = ["parse", bench.Data("treebank/large.rules"), corpus, "--unknown", "UNK"];
        var onOne = await Run.Cfd([.. parse, "--threads", "1"], runs: 1);
        var onTwo = await Run.Cfd([.. parse, "--threads", "2"], runs: 1);
        Ratio("3,800 sentences, large, best, whole process", onOne.Seconds, onTwo.Seconds);

        var grammar = Grammar.Load(bench.Data("treebank/small.rules"), unknown: "UNK");
        var tokens = LongInput(bench, 300);
        Compare("300 tokens, small, marginals, warm", options => grammar.Parse(tokens, Tasks.Marginals, options));
        foreach (var name in (string[])[WideField, "ObjectDetection_14"])
        {
            var field = Field.Load(bench.Data($"uai/{name}.uai.gz"));
            Compare($"{name}, marginals, warm, order known", options => field.Infer(Tasks.Marginals, null, options));
        }

        static void Compare(string work, Action<SolveOptions> solve)
        {
            var one = Bench.Warm(() => solve(Bench.OneThread), runs: 3);
            var two = Bench.Warm(() => solve(new() { Threads = 2 }), runs: 3);
            Ratio(work, one, two);
        }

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
            ["infer", bench.Data("networks/hepar2.bif.gz"), "--evidence", RepeatedRows(10 * times)]
        );

        string RepeatedRows(int times)
        {
            var repeated = Enumerable.Repeat(rows[1..], times).SelectMany(all => all);
            return folder.Write("rows.csv", string.Join('\n', repeated.Prepend(rows[0])));
        }

        static async Task Compare(string work, Func<int, string[]> arguments)
        {
            var once = await Run.Cfd([.. arguments(1), "--threads", "1", "--format", "json"], runs: 1);
            var ten = await Run.Cfd([.. arguments(10), "--threads", "1", "--format", "json"], runs: 1);
            Bench.Row(work, once.Seconds, ten.Seconds, ten.Seconds / once.Seconds, once.Megabytes, ten.Megabytes);
        }
    }

    public static async Task StartUp(Bench bench)
    {
        const int Runs = 21;
        using var folder = new ScratchFolder();
        var program = await BuildEmptyProgram(folder);
        List<double> emptyTimes = [];
        while (emptyTimes.Count < Runs)
        {
            var run = await Run.Of(["dotnet", program]);
            emptyTimes.Add(run!.Seconds);
        }
        var empty = Bench.Median(emptyTimes);
        var alarm = await Run.Cfd(["infer", bench.Data("networks/alarm.bif.gz")], Runs);
        Bench.Table("Start-up", "An empty program, ms", "cfd infer alarm, ms", "Ratio");
        Bench.Row(1000 * empty, 1000 * alarm.Seconds, alarm.Seconds / empty);
    }

    private static async Task<string> BuildEmptyProgram(ScratchFolder folder)
    {
        const string Project = """
            <Project Sdk="Microsoft.NET.Sdk">
              <PropertyGroup><OutputType>Exe</OutputType><TargetFramework>net10.0</TargetFramework></PropertyGroup>
            </Project>
            """;
        folder.Write("Program.cs", "return 0;");
        var project = folder.Write("Empty.csproj", Project);
        var output = Path.Combine(folder.Path, "out");
        await Run.Of(["dotnet", "build", project, "-c", "Release", "-o", output, "--disable-build-servers"]);
        return Path.Combine(output, "Empty.dll");
    }
}
