using CfdCluster.Contracts.Queries;
using CfdCluster.Core;
using CfdCluster.Core.Queries;
using CfdCluster.Fields;
using CfdCluster.Grains.Compute;
using CfdCluster.Grammars;
using CfdCluster.Inference;
using CfdCluster.Silo.Hosting;
using CfdCluster.Text;
using Microsoft.Extensions.DependencyInjection;

namespace CfdCluster.Benchmarks;

/// <summary>What a small change costs once its neighbour is memoised, for task z on one silo with one thread.</summary>
internal static class Reuse
{
    private const int Positions = 11;

    public static async Task Run(Bench bench)
    {
        await using var cluster = await EmbeddedCluster.Start(1, new(1, 8L << 30), default);
        Bench.Table(
            "Reuse under --split auto, task z, median over positions",
            "Change",
            "Cold none, ms",
            "Cold auto, ms",
            "Changed, ms",
            "Cold auto / changed",
            "auto / none"
        );
        foreach (var name in (string[])["munin", "link"])
        {
            var source = new ModelSource(FieldKind.Instance, SourceFile.Load(bench.Data($"networks/{name}.bif.gz")));
            var field = (Field)source.Compile();
            var row = FieldSuites
                .Rows(field, bench.Data($"networks/{name}.csv"))
                .MaxBy(evidence => evidence.Observations.Length)!
                .Observations;

            // A change to an impossible state would be answered with no inference at all.
            var changes = row.SelectMany(
                    (known, index) =>
                        field
                            .Variables[field.Vocabulary.Find(known.Variable)]
                            .States.Where(state => state != known.States[0].State)
                            .Select(state => new Evidence(row.SetItem(index, new(known.Variable, state))))
                            .Where(changed => field.Infer(Tasks.Z, changed).Status == Status.Ok)
                            .Take(1)
                )
                .ToList();
            await Measure(
                $"One observation of {row.Length} in {name}",
                source,
                new Evidence(row),
                Enumerable.Range(0, Positions).Select(position => changes[position * changes.Count / Positions])
            );
        }

        var (grammar, tokens) = (
            GrammarKind.Instance.Load(bench.Data("treebank/small.rules"), null, "UNK", null),
            Scaling.LongInput(bench, 300)
        );
        int[] places =
        [
            .. Enumerable
                .Range(0, Positions)
                .Select(position => ((2 * position) + 1) * tokens.Length / (2 * Positions)),
        ];
        await Measure(
            "One token of 300 edited",
            grammar,
            new Sentence(tokens),
            places.Select(place => new Sentence([.. tokens[..place], "people", .. tokens[(place + 1)..]]))
        );
        await Measure(
            "One token inserted in 300",
            grammar,
            new Sentence(tokens),
            places.Select(place => new Sentence([.. tokens[..place], "people", .. tokens[place..]]))
        );

        async Task Measure(string change, ModelSource source, Input original, IEnumerable<Input> changed)
        {
            var model = cluster.Models.Add("", source);
            await Bench.WarmUp(() => Cold(Split.Auto));
            List<double> none = [],
                auto = [],
                edits = [];
            for (
                var clock = System.Diagnostics.Stopwatch.StartNew();
                none.Count < 5 || clock.Elapsed.TotalSeconds < 2;

            )
            {
                none.Add(await Cold(Split.None));
                auto.Add(await Cold(Split.Auto));
            }
            foreach (var input in changed)
                edits.Add(await Ask(input, Split.Auto));
            var (whole, cold, edit) = (Bench.Median(none), Bench.Median(auto), Bench.Median(edits));
            Bench.Row(change, 1000 * whole, 1000 * cold, 1000 * edit, cold / edit, cold / whole);

            Task<double> Cold(Split split)
            {
                var silo = cluster.Silos.Single().GetRequiredService<SiloCompute>();
                silo.Insides.TrimTo(0);
                silo.Answers.TrimTo(0);
                return Ask(original, split);
            }

            Task<double> Ask(Input input, Split split) =>
                Bench.Seconds(() =>
                    cluster.Client.Ask(QuerySpec.Of(model, new(input, Tasks.Z) { Split = split }), default)
                );
        }
    }
}
