namespace CfdCluster.Grammars.Chart;

/// <summary>The spans of one width that start in [First, Limit).</summary>
internal readonly record struct SpanRow(int Width, int First, int Limit)
{
    public int Count => Limit - First;
}
