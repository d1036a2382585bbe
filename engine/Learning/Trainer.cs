using CfdCluster.Formats;
using CfdCluster.Planning;

namespace CfdCluster.Learning;

/// <summary>
/// The two steps of EM for one model. Its weights are normalised first, or the first step could lower the likelihood.
/// </summary>
internal abstract class Trainer
{
    public abstract int Parameters { get; }

    /// <summary>
    /// The expected number of uses of each parameter: the gradient of the log likelihood by its log weight.
    /// </summary>
    public abstract ExpectedCounts Expect(IReadOnlyList<InputLine> lines, double mostCells, Work work);

    /// <summary>
    /// The model whose weights are in proportion to the counts. What has no count at all keeps its weights.
    /// </summary>
    public Model Maximise(ExpectedCounts counts) =>
        counts.Used > 0
            ? Reweigh(counts.Values)
            : throw new InputException(
                $"no input has a nonzero weight under the model{(counts.Faults is [var (line, cause), ..] ? $"; line {line}: {cause}" : "")}"
            );

    protected abstract Model Reweigh(double[] counts);
}

/// <summary>
/// What some inputs add up to. An input that is bad, refused or impossible is skipped, and the first few say why.
/// </summary>
internal sealed class ExpectedCounts(int parameters)
{
    private const int MostFaults = 20;

    public double[] Values { get; } = new double[parameters];

    public double LogLikelihood { get; set; }

    public long Used { get; set; }

    public long Skipped { get; private set; }

    public List<(int Line, string Cause)> Faults { get; } = [];

    public string? SkippedSummary =>
        Skipped == 0
            ? null
            : FormattableString.Invariant(
                $"{Skipped} of {Skipped + Used} inputs are skipped: {string.Join("; ", Faults.Select(fault => $"line {fault.Line}: {fault.Cause}"))}"
            );

    public void Skip(InputLine line, string cause)
    {
        if (Skipped++ < MostFaults)
            Faults.Add((line.Number ?? 0, cause));
    }

    /// <summary>Only the counts that are not zero, as a shard uses few of a large grammar's rules.</summary>
    public byte[] ToBytes()
    {
        using var stream = new MemoryStream();
        using var writer = new BinaryWriter(stream);
        writer.Write(LogLikelihood);
        writer.Write(Used);
        writer.Write(Skipped);
        writer.Write(Faults.Count);
        foreach (var (line, cause) in Faults)
        {
            writer.Write(line);
            writer.Write(cause);
        }
        for (var index = 0; index < Values.Length; index++)
        {
            if (Values[index] == 0)
                continue;
            writer.Write(index);
            writer.Write(Values[index]);
        }
        return stream.ToArray();
    }

    public void Add(byte[] bytes)
    {
        using var reader = new BinaryReader(new MemoryStream(bytes));
        (LogLikelihood, Used, Skipped) = (
            LogLikelihood + reader.ReadDouble(),
            Used + reader.ReadInt64(),
            Skipped + reader.ReadInt64()
        );
        Faults.AddRange([
            .. Enumerable
                .Range(0, reader.ReadInt32())
                .Select(_ => (reader.ReadInt32(), reader.ReadString()))
                .ToList()
                .Take(MostFaults - Faults.Count),
        ]);
        while (reader.BaseStream.Position < bytes.Length)
            Values[reader.ReadInt32()] += reader.ReadDouble();
    }
}
