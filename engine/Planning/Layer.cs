using System.Runtime.InteropServices;
using CfdCluster.Semirings;

namespace CfdCluster.Planning;

/// <summary>The inside values of nodes of one shape, side by side. A layer never changes once it is made.</summary>
/// <param name="values">An array of one semiring.</param>
/// <param name="scale">For <see cref="Real"/> values, log2 of the factor that gives the true weights.</param>
/// <param name="labels">For a tile of spans, the labels that have values.</param>
/// <param name="extent">The values' extent, if it is already known.</param>
internal sealed class Layer(Array values, double scale = 0, int[]? labels = null, Extent? extent = null)
{
    private Extent extent = extent.GetValueOrDefault();
    private volatile bool hasExtent = extent.HasValue;

    public Array Values { get; } = values;

    public double Scale { get; } = scale;

    public int[] Labels { get; } = labels ?? [];

    public Extent Extent
    {
        get
        {
            if (!hasExtent)
            {
                extent = Values is Real[] reals ? Extent.Of(reals) : Extent.Empty;
                hasExtent = true;
            }
            return extent;
        }
    }

    public long Bytes =>
        96
        + (4L * Labels.Length)
        + Values switch
        {
            Tally[] tallies => tallies.Sum(tally => Tally.BytesFor(tally.Value.GetBitLength())),
            WideReal[] => 16 * Values.LongLength,
            _ => 8 * Values.LongLength,
        };

    /// <summary>The log weight of an entry, where the scale is the same for all.</summary>
    public double LogAt(int entry) => Total.At(this, entry, Scale).Log;

    public static Layer FromBytes(byte[] bytes)
    {
        using var reader = new BinaryReader(new MemoryStream(bytes));
        var (kind, scale, length) = (reader.ReadChar(), reader.ReadDouble(), reader.ReadInt32());
        var labels = Read<int>(reader.ReadInt32());
        return new(
            kind switch
            {
                'R' => Read<Real>(length),
                'W' => Read<WideReal>(length),
                'M' => Read<MaxPlus>(length),
                _ => Enumerable
                    .Range(0, length)
                    .Select(_ => new Tally(new(reader.ReadBytes(reader.Read7BitEncodedInt()))))
                    .ToArray(),
            },
            scale,
            labels
        );

        T[] Read<T>(int count)
            where T : struct
        {
            var items = GC.AllocateUninitializedArray<T>(count);
            reader.BaseStream.ReadExactly(MemoryMarshal.AsBytes(items.AsSpan()));
            return items;
        }
    }

    public byte[] ToBytes()
    {
        using var stream = new MemoryStream((int)Bytes);
        using var writer = new BinaryWriter(stream);
        writer.Write(
            Values switch
            {
                Real[] => 'R',
                WideReal[] => 'W',
                MaxPlus[] => 'M',
                _ => 'T',
            }
        );
        writer.Write(Scale);
        writer.Write(Values.Length);
        writer.Write(Labels.Length);
        Write(Labels);
        switch (Values)
        {
            case Real[] reals:
                Write(reals);
                break;
            case WideReal[] wides:
                Write(wides);
                break;
            case MaxPlus[] logs:
                Write(logs);
                break;
            default:
                foreach (var digits in ((Tally[])Values).Select(tally => tally.Value.ToByteArray()))
                {
                    writer.Write7BitEncodedInt(digits.Length);
                    writer.Write(digits);
                }
                break;
        }
        return stream.ToArray();

        void Write<T>(T[] items)
            where T : struct => writer.Write(MemoryMarshal.AsBytes(items.AsSpan()));
    }
}

/// <summary>A region's inside values: the layer that its parents read, and in a subclass what only it needs.</summary>
internal class Inside(Layer layer)
{
    public Layer Layer { get; } = layer;

    public virtual long Bytes => Layer.Bytes;

    /// <summary>
    /// Gives pooled memory back. Only the sole owner may call this; others leave it to the collector.
    /// </summary>
    public virtual void Release() { }
}
