using CfdCluster.Contracts;
using CfdCluster.Formats;
using CfdCluster.Grammars;
using CfdCluster.Planning;

namespace CfdCluster.Gateway;

/// <summary>
/// Cuts a job's inputs into shards: long enough to be worth a transaction, and short enough to spread and to lose.
/// </summary>
internal static class Sharding
{
    private const double ShardOperations = 2e9;
    private const int MostInputs = 1024,
        MostItems = 1 << 16,
        CharactersPerItem = 16,
        BytesPerMessage = 1 << 20;

    /// <summary>Groups of shards, each group small enough for one message.</summary>
    public static IEnumerable<Shard[]> Cut(IEnumerable<InputLine> inputs, ModelInfo model)
    {
        List<Shard> shards = [];
        var bytes = 0L;
        foreach (var shard in Shards(inputs, model))
        {
            shards.Add(shard);
            if ((bytes += shard.Inputs.Length + 1000) < BytesPerMessage)
                continue;
            yield return [.. shards];
            (shards, bytes) = ([], 0);
        }
        if (shards.Count > 0)
            yield return [.. shards];
    }

    /// <summary>The length of the texts in a line. They end a shard at about a megabyte.</summary>
    private static long Characters(InputLine line) =>
        (line.Id?.Length ?? 0)
        + (line.Fault?.Length ?? 0)
        + line.Input switch
        {
            Sentence sentence => sentence
                .Tokens.Concat(sentence.Require.Concat(sentence.Forbid).Select(span => span.Label))
                .Concat(sentence.Weights.Select(span => span.Label))
                .Sum(text => (long)text.Length),
            Evidence evidence => evidence.Observations.Sum(observation =>
                observation.Variable.Length + observation.States.Sum(state => 1L + state.State.Length)
            ),
            _ => 0,
        };

    private static IEnumerable<Shard> Shards(IEnumerable<InputLine> inputs, ModelInfo model)
    {
        List<InputLine> lines = [];
        var (first, operations, items) = (0L, 0.0, 0L);
        foreach (var line in inputs)
        {
            lines.Add(line);

            // Items stand for the size of an input and of its result: its spans, or the model's variables.
            var sentence = line.Input as Sentence;
            var length = sentence?.Tokens.Count ?? 0;
            operations += model.Operations * (sentence is null ? 1 : Math.Pow((double)length / ModelSummary.Tokens, 3));
            items += sentence is null
                ? model.Size.GetValueOrDefault("variables")
                : (10 * length) + sentence.Weights.Count + sentence.Forbid.Count + sentence.Require.Count;
            items += Characters(line) / CharactersPerItem;
            if (lines.Count < MostInputs && operations < ShardOperations && items < MostItems)
                continue;
            yield return Shard.Of(first, lines);
            (first, lines, operations, items) = (first + lines.Count, [], 0, 0);
        }
        if (lines.Count > 0)
            yield return Shard.Of(first, lines);
    }
}
