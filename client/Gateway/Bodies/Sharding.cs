using CfdCluster.Contracts.Jobs;
using CfdCluster.Contracts.Models;
using CfdCluster.Core.Queries;

namespace CfdCluster.Gateway.Bodies;

/// <summary>
/// Cuts a job's inputs into shards: long enough to be worth a transaction, and short enough to spread and to lose.
/// </summary>
internal static class Sharding
{
    private const double ShardOperations = 2e9;
    private const int MostInputs = 1024;

    /// <summary>An item is a token or an observation, or <see cref="CharactersPerItem"/> characters of text.</summary>
    private const int MostItems = 1 << 16;

    private const int CharactersPerItem = 16;
    private const int BytesPerMessage = 1 << 20;

    /// <summary>What a shard is taken to add to a message besides its inputs.</summary>
    private const int ShardOverheadBytes = 1000;

    /// <summary>Groups of shards, each group small enough for one message.</summary>
    public static IEnumerable<Shard[]> Cut(IEnumerable<InputLine> inputs, ModelInfo model)
    {
        List<Shard> shards = [];
        var bytes = 0L;
        foreach (var shard in Shards(inputs, model))
        {
            shards.Add(shard);
            bytes += shard.Inputs.Length + ShardOverheadBytes;
            if (bytes < BytesPerMessage)
                continue;
            yield return [.. shards];
            shards.Clear();
            bytes = 0;
        }
        if (shards.Count > 0)
            yield return [.. shards];
    }

    /// <summary>The length of the texts in a line. They end a shard at about a megabyte.</summary>
    private static long Characters(InputLine line) =>
        (line.Id?.Length ?? 0) + (line.Fault?.Length ?? 0) + (line.Input?.Characters ?? 0);

    private static IEnumerable<Shard> Shards(IEnumerable<InputLine> inputs, ModelInfo model)
    {
        var kind = model.Kind;
        var summary = model.Summary;
        List<InputLine> lines = [];
        var first = 0L;
        var operations = 0.0;
        var items = 0L;
        foreach (var line in inputs)
        {
            lines.Add(line);
            var cost = kind.Cost(summary, line.Input);
            operations += cost.Operations;
            items += cost.Items + (Characters(line) / CharactersPerItem);
            if (lines.Count < MostInputs && operations < ShardOperations && items < MostItems)
                continue;
            yield return Shard.Of(first, lines);
            first += lines.Count;
            lines = [];
            operations = 0;
            items = 0;
        }
        if (lines.Count > 0)
            yield return Shard.Of(first, lines);
    }
}
