using System.Runtime.CompilerServices;

namespace CfdCluster.Fields.Ordering;

/// <summary>
/// The graph of variables that share a term, as variables are eliminated. It keeps each variable's fill up to date:
/// the sum of weight(a) × weight(b) over the pairs of its neighbours that are not yet joined.
/// </summary>
internal sealed class EliminationGraph
{
    /// <summary>Up to this many variables the edges are a bit matrix, and past it a hash set.</summary>
    private const int MostForMatrix = 1 << 12;

    private readonly int[][] neighbours;
    private readonly int[] listed;
    private readonly int[] weights;
    private readonly long[] fills;
    private readonly long[] neighbourWeights;
    private readonly double[] logSizes;
    private readonly double[] logCliques;
    private readonly bool[] isGone;
    private readonly ulong[]? matrix;
    private readonly HashSet<long>? edges;

    public EliminationGraph(double[] logSizes, int[] weights, IEnumerable<int[]> scopes)
    {
        var count = logSizes.Length;
        this.logSizes = logSizes;
        this.weights = weights;
        logCliques = [.. logSizes];
        neighbours = new int[count][];
        listed = new int[count];
        isGone = new bool[count];
        fills = new long[count];
        neighbourWeights = new long[count];
        Array.Fill(neighbours, []);
        if (count <= MostForMatrix)
            matrix = new ulong[((count * count) + 63) / 64];
        else
            edges = [];
        foreach (var scope in scopes)
            JoinAll(scope);
        Touched.Clear();
    }

    private EliminationGraph(EliminationGraph other)
    {
        logSizes = other.logSizes;
        weights = other.weights;
        logCliques = [.. other.logCliques];
        listed = [.. other.listed];
        fills = [.. other.fills];
        neighbourWeights = [.. other.neighbourWeights];
        isGone = [.. other.isGone];
        neighbours = Array.ConvertAll(other.neighbours, list => (int[])[.. list]);
        matrix = other.matrix?.ToArray();
        edges = other.edges is null ? null : new(other.edges);
        Steps = (4L * Count) + ((matrix?.Length ?? 0) / 8) + (edges?.Count ?? 0);
    }

    public int Count => logSizes.Length;

    /// <summary>
    /// The variables whose fill or clique may have changed since this was last cleared, some more than once.
    /// </summary>
    public List<int> Touched { get; } = [];

    /// <summary>
    /// A count of the effort so far. Searches stop by this and not by a clock, so every silo finds the same order.
    /// </summary>
    public long Steps { get; private set; }

    public EliminationGraph Copy() => new(this);

    public bool IsGone(int variable) => isGone[variable];

    public long Fill(int variable) => fills[variable];

    /// <summary>Log2 of the joint states of a variable and its neighbours.</summary>
    public double LogClique(int variable) => logCliques[variable];

    public ReadOnlySpan<int> Neighbours(int variable)
    {
        var list = neighbours[variable];
        var kept = 0;
        foreach (var neighbour in list.AsSpan(0, listed[variable]))
            if (!isGone[neighbour])
                list[kept++] = neighbour;
        return list.AsSpan(0, listed[variable] = kept);
    }

    public void Eliminate(int variable)
    {
        var around = Neighbours(variable);
        if (fills[variable] != 0)
            JoinAll(around);
        isGone[variable] = true;
        foreach (var neighbour in around)
        {
            // The neighbour loses the pairs of this variable with what lies outside the clique.
            neighbourWeights[neighbour] -= weights[variable];
            fills[neighbour] -=
                weights[variable] * (neighbourWeights[neighbour] - (neighbourWeights[variable] - weights[neighbour]));
            logCliques[neighbour] -= logSizes[variable];
            Touched.Add(neighbour);
        }
        Steps += 16 + (8 * around.Length);
    }

    private void JoinAll(ReadOnlySpan<int> clique)
    {
        for (var first = 0; first < clique.Length; first++)
            foreach (var second in clique[(first + 1)..])
                if (!AreJoined(clique[first], second))
                    Join(clique[first], second);
        Steps += (long)clique.Length * clique.Length / 2;
    }

    private void Join(int a, int b)
    {
        if (listed[a] > listed[b])
            (a, b) = (b, a);
        var common = 0L;
        foreach (var other in neighbours[a].AsSpan(0, listed[a]))
        {
            if (isGone[other] || !AreJoined(b, other))
                continue;
            common += weights[other];
            fills[other] -= (long)weights[a] * weights[b];
            Touched.Add(other);
        }
        Steps += 8 + (listed[a] * (matrix is null ? 4 : 1));
        Attach(a, b, common);
        Attach(b, a, common);
    }

    private void Attach(int variable, int neighbour, long common)
    {
        fills[variable] += weights[neighbour] * (neighbourWeights[variable] - common);
        neighbourWeights[variable] += weights[neighbour];
        logCliques[variable] += logSizes[neighbour];
        if (listed[variable] == neighbours[variable].Length)
            Array.Resize(ref neighbours[variable], (2 * listed[variable]) + 4);
        neighbours[variable][listed[variable]++] = neighbour;
        if (matrix is null)
            edges!.Add(EdgeKey(variable, neighbour));
        else
            matrix[((variable * Count) + neighbour) >> 6] |= 1UL << ((variable * Count) + neighbour);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool AreJoined(int a, int b) =>
        matrix is null
            ? edges!.Contains(EdgeKey(a, b))
            : ((matrix[((a * Count) + b) >> 6] >> ((a * Count) + b)) & 1) != 0;

    private long EdgeKey(int a, int b) => ((long)Math.Min(a, b) * Count) + Math.Max(a, b);
}
