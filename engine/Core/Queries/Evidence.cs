using System.Collections.Immutable;
using System.Text.Json;
using CfdCluster.Core.Queries;

namespace CfdCluster;

/// <summary>What is known about some variables of a field or a diagram. Each method returns new evidence.</summary>
public sealed class Evidence : Input
{
    internal Evidence(ImmutableArray<Observation> observations) => Observations = observations;

    /// <summary>Nothing is known.</summary>
    public static Evidence None { get; } = new([]);

    internal ImmutableArray<Observation> Observations { get; }

    internal override long Characters =>
        Observations.Sum(known => known.Variable.Length + known.States.Sum(one => 1L + one.State.Length));

    /// <summary>
    /// Adds that a variable is in one of the given states. A diagram's states are <c>0</c> and <c>1</c>.
    /// </summary>
    public Evidence Observe(string variable, params IEnumerable<string> states) =>
        new(Observations.Add(new(variable, [.. states.Distinct().Select(state => (state, 1.0))])));

    /// <summary>
    /// Adds a likelihood for each state of a variable, which multiplies its weight. A state left out gets 0.
    /// </summary>
    public Evidence Weigh(string variable, IReadOnlyDictionary<string, double> likelihoods) =>
        new(Observations.Add(new(variable, [.. likelihoods.Select(pair => (pair.Key, pair.Value))])));

    /// <summary>Reads an object whose keys are variables. A variable whose value is null is not observed.</summary>
    internal static Evidence ReadJson(JsonElement json, ExtraColumns? extra)
    {
        var observations = ImmutableArray.CreateBuilder<Observation>();
        foreach (var pair in json.EnumerateObject())
        {
            if (pair.Value.ValueKind != JsonValueKind.Null && extra?.Has(pair.Name) != true)
                observations.Add(Observation.ReadJson(pair.Name, pair.Value));
        }
        return new(observations.ToImmutable());
    }

    internal Evidence And(Evidence other) =>
        other.Observations.IsEmpty ? this : new(Observations.AddRange(other.Observations));

    internal override void WriteJson(Utf8JsonWriter writer)
    {
        writer.WriteStartObject();
        foreach (var (variable, states) in Observations)
        {
            writer.WriteStartObject(variable);
            foreach (var (state, likelihood) in states)
                writer.WriteNumber(state, likelihood);
            writer.WriteEndObject();
        }
        writer.WriteEndObject();
    }

    internal override string Describe() =>
        Observations.IsEmpty ? "" : $"given {string.Join(", ", Observations.Select(known => known.Describe()))}";
}
