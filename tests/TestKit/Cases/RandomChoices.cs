using static System.FormattableString;

namespace CfdCluster.TestKit;

/// <summary>The choices that random models of every kind are made of.</summary>
internal static class RandomChoices
{
    private static readonly double[] OrdinaryWeights = [0.1, 0.25, 0.5, 0.5, 1, 2, 0.37];
    private static readonly double[] ExtremeWeights = [1e-200, 1e-60, 1e-25, 0.5, 1, 1e25, 1e180];
    private static readonly double[] Likelihoods = [0, 0.2, 0.7, 3];

    public static T Pick<T>(Random random, IReadOnlyList<T> items) => items[random.Next(items.Count)];

    public static bool OneIn(Random random, int times) => random.Next(times) == 0;

    /// <summary>The weights for one model to draw from. The list is short, so that ties are common.</summary>
    public static double[] WeightList(Random random, int extremeOneIn) =>
        OneIn(random, extremeOneIn) ? ExtremeWeights : OrdinaryWeights;

    /// <summary>Up to two observations, each of a state or of likelihoods. States are named by numbers.</summary>
    public static Evidence SomeEvidence(Random random, (string Name, int Size)[] variables)
    {
        var evidence = Evidence.None;
        var observations = random.Next(3);
        for (var observation = 0; observation < observations; observation++)
        {
            var (name, size) = Pick(random, variables);
            string[] states = [.. Enumerable.Range(0, size).Select(state => Invariant($"{state}"))];
            if (OneIn(random, 3))
                evidence = evidence.Weigh(name, states.ToDictionary(state => state, _ => Pick(random, Likelihoods)));
            else
                evidence = evidence.Observe(name, Pick(random, states));
        }
        return evidence;
    }
}
