using CfdCluster.Core.Queries;

namespace CfdCluster.Core;

/// <summary>
/// The E step of EM over some inputs: how often each of a model's parameters is expected to be used. An input that is
/// bad, refused or impossible is skipped, and the causes of the first few are kept.
/// </summary>
internal sealed class ExpectedCounts(int parameters)
{
    private const int MostFaults = 20;

    public double[] Values { get; } = new double[parameters];

    public double LogLikelihood { get; private set; }

    public long Used { get; private set; }

    public long Skipped { get; private set; }

    /// <summary>Whether a larger budget might have counted an input that was skipped. It is not stored.</summary>
    public bool LacksMemory { get; set; }

    public List<(int Line, string Cause)> Faults { get; } = [];

    public string? SkippedSummary
    {
        get
        {
            if (Skipped == 0)
                return null;
            var causes = string.Join("; ", Faults.Select(fault => $"line {fault.Line}: {fault.Cause}"));
            return FormattableString.Invariant($"{Skipped} of {Skipped + Used} inputs are skipped: {causes}");
        }
    }

    /// <summary>Records an input whose counts have been added to <see cref="Values"/>.</summary>
    public void Use(double logZ)
    {
        LogLikelihood += logZ;
        Used++;
    }

    public void Skip(InputLine line, string cause)
    {
        if (Skipped < MostFaults)
            Faults.Add((line.Number ?? 0, cause));
        Skipped++;
    }

    /// <summary>Writes only the counts that are not zero, as a shard uses few of a large grammar's rules.</summary>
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

    /// <summary>Adds counts that <see cref="ToBytes"/> wrote.</summary>
    public void Add(byte[] bytes)
    {
        using var reader = new BinaryReader(new MemoryStream(bytes));
        LogLikelihood += reader.ReadDouble();
        Used += reader.ReadInt64();
        Skipped += reader.ReadInt64();
        var faults = reader.ReadInt32();
        for (var fault = 0; fault < faults; fault++)
        {
            var line = reader.ReadInt32();
            var cause = reader.ReadString();
            if (Faults.Count < MostFaults)
                Faults.Add((line, cause));
        }
        while (reader.BaseStream.Position < bytes.Length)
        {
            var index = reader.ReadInt32();
            Values[index] += reader.ReadDouble();
        }
    }
}
