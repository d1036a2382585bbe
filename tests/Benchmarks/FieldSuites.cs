using System.Text.Json.Nodes;
using CfdCluster.Core;
using CfdCluster.Fields;

namespace CfdCluster.Benchmarks;

/// <summary>UAI models and networks, beside peers of the kinds "marginals" and "best".</summary>
internal static class FieldSuites
{
    private static readonly string[] Nine =
    [
        "Alchemy_11",
        "DBN_11",
        "Grids_11",
        "ObjectDetection_11",
        "Pedigree_11",
        "Promedus_11",
        "Promedus_12",
        "Segmentation_11",
        "relational_3",
    ];

    public static List<Evidence> Rows(Field field, string path)
    {
        using var stream = File.OpenRead(path);
        return [.. InputReader.Read(field.Vocabulary, stream, path).Select(line => (Evidence)line.Input!)];
    }

    public static Task Marginals(Bench bench) =>
        BesidePeers(bench, "uai", Nine, "marginals", Tasks.Marginals, result =>
            result.Marginals!.Values.Sum(states => states.Values.First())
        );

    /// <summary>The models of the MAP track, and then the tier "core" of the marginals track.</summary>
    public static async Task Best(Bench bench)
    {
        var optima = JsonNode.Parse(await File.ReadAllTextAsync(bench.Data("best/expected.json")))!.AsObject();
        var tiered = JsonNode.Parse(await File.ReadAllTextAsync(bench.Data("uai/expected.json")))!.AsObject();
        var core = tiered.Where(model => (string?)model.Value!["tier"] == "core");
        await BesidePeers(bench, "best", optima.Select(model => model.Key), "best", Tasks.Best, LogWeight);
        await BesidePeers(bench, "uai", core.Select(model => model.Key), "best", Tasks.Best, LogWeight);

        static double LogWeight(FieldResult result) => result.Best!.LogWeight;
    }

    public static Task Batch(Bench bench)
    {
        var field = Field.Load(bench.Data("networks/hepar2.bif.gz"));
        var rows = Rows(field, bench.Data("networks/hepar2-batch.csv"));
        var alone = Bench.Warm(() => rows.ForEach(row => field.Infer(Tasks.Marginals, row, Bench.OneThread)));
        var together = Bench.Warm(() => _ = field.InferEach(rows, Tasks.Marginals, Bench.OneThread).Count());
        Bench.Table(
            "hepar2-batch.csv, all marginals, one thread, warm",
            "Rows",
            "One by one, rows/s",
            "In lanes, rows/s",
            "Ratio"
        );
        Bench.Row(rows.Count, rows.Count / alone, rows.Count / together, alone / together);
        return Task.CompletedTask;
    }

    public static async Task Wide(Bench bench)
    {
        var idle = await Run.Cfd(["infer", bench.Data("networks/alarm.bif.gz")]);
        Bench.Table(
            "Wide models: z, best and marginals, two threads, whole process",
            "Model",
            "--memory",
            "Seconds",
            "Peak MB over idle"
        );
        (string Name, string Memory)[] runs =
        [
            ("Grids_15", "4GB"),
            ("Grids_15", "64MB"),
            ("ObjectDetection_13", "4GB"),
            ("ObjectDetection_13", "64MB"),
            ("linkage_22", "4GB"),
            ("linkage_22", "256MB"),
            ("linkage_22", "64MB"),
            ("linkage_13", "4GB"),
            ("linkage_11", "4GB"),
        ];
        foreach (var (name, memory) in runs)
        {
            var run = await Run.Cfd(
                [.. Arguments(bench, name), "--task", "z,best,marginals", "--threads", "2", "--memory", memory],
                runs: 1
            );
            Bench.Row(name, memory, run.Seconds, run.Megabytes - idle.Megabytes);
        }
    }

    public static string[] Arguments(Bench bench, string name, string folder = "uai") =>
        [
            "infer",
            bench.Data($"{folder}/{name}.uai.gz"),
            "--evidence",
            bench.Data($"{folder}/{name}.uai.evid"),
            "--format",
            "json",
        ];

    /// <summary>Every run has a new field, so zero suppression and the order search are in our time.</summary>
    private static async Task BesidePeers(
        Bench bench,
        string folder,
        IEnumerable<string> names,
        string kind,
        Tasks tasks,
        Func<FieldResult, double> check
    )
    {
        Bench.Table(
            $"UAI models of {folder}/, {kind}, one thread",
            "Model",
            "Warm s",
            "Process s",
            "Fastest peer",
            "Its warm s",
            "Its process s",
            "Warm ratio",
            "Process ratio"
        );
        List<double> ratios = [];
        foreach (var name in names)
        {
            var arguments = Arguments(bench, name, folder);
            var field = Field.Load(arguments[1]);
            var (evidence, value) = (Rows(field, arguments[3])[0], 0.0);
            var warm = Bench.Warm(() =>
                value = check(new Field(field.Variables, field.Terms).Infer(tasks, evidence, Bench.OneThread))
            );
            var whole = await Run.Cfd([.. arguments, "--task", kind, "--threads", "1"]);
            List<(string Name, double Warm, double Whole)> finished = [];
            foreach (var peer in bench.Peers(kind))
                if (
                    await peer.Time(
                        [arguments[1], arguments[3]],
                        value,
                        finished.Select(other => other.Whole).Append(bench.Patience).Min()
                    )
                    is var (theirs, all)
                )
                    finished.Add((peer.Name, theirs, all));
            if (finished.Count == 0)
            {
                Bench.Row(
                    name,
                    warm,
                    whole.Seconds,
                    bench.Peers(kind).Any() ? $"none in {bench.Patience} s" : null,
                    null,
                    null,
                    null,
                    null
                );
                continue;
            }
            var fastest = finished.MinBy(peer => peer.Warm);
            ratios.Add(fastest.Warm / warm);
            Bench.Row(
                name,
                warm,
                whole.Seconds,
                fastest.Name,
                fastest.Warm,
                fastest.Whole,
                ratios[^1],
                fastest.Whole / whole.Seconds
            );
        }
        if (ratios.Count > 0)
            Bench.Row(
                $"Geometric mean of {ratios.Count}",
                null,
                null,
                null,
                null,
                null,
                Math.Exp(ratios.Average(Math.Log)),
                null
            );
    }
}
