using CfdCluster.Compute;
using CfdCluster.Core.Queries;

namespace CfdCluster.Core;

/// <summary>
/// The two steps of EM for one model. Its weights are normalised first, or the first step could lower the likelihood.
/// </summary>
internal abstract class Trainer
{
    /// <summary>The number of counts in an <see cref="ExpectedCounts"/> of this model.</summary>
    public abstract int Parameters { get; }

    /// <summary>The number of inputs that make a good share of work for one thread.</summary>
    public abstract int InputsAtOnce { get; }

    /// <summary>
    /// The expected number of uses of each parameter: the gradient of the log likelihood by its log weight.
    /// </summary>
    public abstract ExpectedCounts Expect(IReadOnlyList<InputLine> lines, double mostOperations, Work work);

    /// <summary>
    /// The model whose weights are in proportion to the counts. What has no count at all keeps its weights.
    /// </summary>
    public Model Maximise(ExpectedCounts counts)
    {
        if (counts.Used > 0)
            return Reweigh(counts.Values);
        var example = counts.Faults is [var (line, cause), ..] ? $"; line {line}: {cause}" : "";
        throw new InputException($"no input has a nonzero weight under the model{example}");
    }

    protected abstract Model Reweigh(double[] counts);
}
