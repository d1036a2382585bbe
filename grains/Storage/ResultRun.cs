using CfdCluster.Inference;

namespace CfdCluster.Grains.Storage;

/// <summary>
/// The results of consecutive inputs as JSON Lines, which are stored in one transaction. They are held in parts of
/// bounded size, so a part may end inside a line.
/// </summary>
internal sealed class ResultRun(long first)
{
    /// <summary>
    /// The most bytes in a part. A run is full once it has half as many, so most runs are one part, and every line
    /// starts in the first.
    /// </summary>
    public const int PartBytes = 1 << 20;

    private readonly List<byte[]> fullParts = [];
    private readonly List<byte> lastPart = [];
    private readonly int[] byStatus = new int[Enum.GetValues<Status>().Length];

    /// <summary>The offset in the job of the first input.</summary>
    public long First { get; } = first;

    public int Count { get; private set; }

    public long End => First + Count;

    public long Bytes => ((long)fullParts.Count * PartBytes) + lastPart.Count;

    public bool IsFull => Bytes >= PartBytes / 2;

    public int CountOf(Status status) => byStatus[(int)status];

    public byte[][] Parts() => lastPart.Count == 0 ? [.. fullParts] : [.. fullParts, [.. lastPart]];

    public void Add(ReadOnlySpan<byte> json)
    {
        Append(json);
        Append("\n"u8);
        Count++;
        byStatus[(int)ResultJson.StatusOf(json)]++;
    }

    private void Append(ReadOnlySpan<byte> bytes)
    {
        while (!bytes.IsEmpty)
        {
            var taken = Math.Min(bytes.Length, PartBytes - lastPart.Count);
            lastPart.AddRange(bytes[..taken]);
            bytes = bytes[taken..];
            if (lastPart.Count == PartBytes)
            {
                fullParts.Add([.. lastPart]);
                lastPart.Clear();
            }
        }
    }
}
