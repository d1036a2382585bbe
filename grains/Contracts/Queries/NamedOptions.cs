using CfdCluster.Compute;
using CfdCluster.Core;
using CfdCluster.Core.Queries;
using CfdCluster.Inference;

namespace CfdCluster.Contracts.Queries;

/// <summary>
/// A query's options as they travel between silos: a text for each name of <see cref="OptionTable"/> that does not have
/// its default. Two are equal if they hold the same, as messages are compared to find work that is already running.
/// </summary>
[GenerateSerializer, Immutable, Alias("NamedOptions")]
internal sealed record NamedOptions(Dictionary<string, string> Values)
{
    /// <summary>Whether the answer may depend on the clock, and so is no function of the query.</summary>
    public bool HasTimeLimit => Values.ContainsKey(OptionTable.TimeLimit.Name);

    public static NamedOptions Of(Query query) => new(OptionTable.Write(query));

    /// <summary>Reads the form in which a job stores its options.</summary>
    public static NamedOptions OfQueryString(string options) => new(OptionTable.SplitQueryString(options));

    /// <summary>A query that has no input yet.</summary>
    public Query Read(ModelKind kind) => OptionTable.Read(kind, Values.GetValueOrDefault);

    public void AddTo(ContentHash hash)
    {
        hash.Add(Values.Count);
        foreach (var name in Values.Keys.Order(StringComparer.Ordinal))
            hash.AddText(name).AddText(Values[name]);
    }

    public bool Equals(NamedOptions? other) => other?.Values.Count == Values.Count && Values.All(other.Values.Contains);

    public override int GetHashCode() => Values.Count;
}
