using System.Collections.Immutable;
using CfdCluster.Formats;

namespace CfdCluster;

/// <summary>What is known about some variables of a field or a diagram. Each method returns new evidence.</summary>
public sealed class Evidence : Input
{
    internal Evidence(ImmutableArray<Observation> observations) => Observations = observations;

    /// <summary>Nothing is known.</summary>
    public static Evidence None { get; } = new([]);

    internal ImmutableArray<Observation> Observations { get; }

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

    internal Evidence And(Evidence other) =>
        other.Observations.IsEmpty ? this : new(Observations.AddRange(other.Observations));
}

/// <summary>The states that a variable may be in, each with the factor that it puts on a structure's weight.</summary>
internal readonly record struct Observation(string Variable, (string State, double Likelihood)[] States)
{
    public Observation(string variable, string state)
        : this(variable, [(state, 1)]) { }

    /// <summary>The likelihood of each of a variable's states, in order.</summary>
    public double[] Over(NameIndex names, int count)
    {
        var likelihoods = new double[count];
        foreach (var (state, likelihood) in States)
        {
            if (!names.TryFind(state, out var index))
                throw new InputException(
                    $"{Wording.Quote(Variable)} has no state {Wording.Quote(state)}; {names.Suggest(state)}"
                );
            if (likelihood < 0 || !double.IsFinite(likelihood))
                throw new InputException($"a likelihood of {Wording.Quote(Variable)} is negative or not finite");
            likelihoods[index] = Math.Abs(likelihood);
        }
        return likelihoods;
    }
}
