using System.Runtime.CompilerServices;

namespace CfdCluster.Fields.Ordering;

/// <summary>
/// The graph of variables that share a term, as variables are eliminated. It keeps each variable's fill up to date:
/// the sum of weight(a) × weight(b) over the pairs of its neighbours that are not yet joined. Adding an edge
/// updates only the common neighbours of its ends, as in Kask, Gelfand, Otten and Dechter (2011), so it costs the
/// smaller of the two degrees.
/// </summary>
internal sealed class EliminationGraph
{
    /// <summary>Up to this many variables the edges are a bit matrix, and past it a hash set.</summary>
    private const int MostForMatrix = 1 << 12;

    // A graph of up to this many variables changes to the matrix, which is faster, once it has taken this many steps.
    private const int MostForLateMatrix = 1 << 14;
    private const int StepsWorthAMatrix = 1 << 22;

    // What each piece of work counts as, in steps. A step takes about as long as one look into the bit matrix.
    private const int StepsPerElimination = 16;
    private const int StepsPerUpdate = 8;
    private const int StepsPerHashLookup = 4;
    private const int StepsPerCopiedVariable = 4;

    /// <summary>Each list may still hold variables that are gone, until <see cref="Neighbours"/> clears them.</summary>
    private readonly int[][] neighbours;

    /// <summary>How much of each list of neighbours is in use.</summary>
    private readonly int[] listed;

    private readonly int[] weights;
    private readonly long[] fills;

    /// <summary>For each variable, the sum of its neighbours' weights.</summary>
    private readonly long[] neighbourWeights;

    private readonly double[] logSizes;
    private readonly double[] logCliques;
    private readonly bool[] isGone;
    private ulong[]? matrix;
    private HashSet<long>? edges;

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
        Steps = ((long)StepsPerCopiedVariable * Count) + ((matrix?.Length ?? 0) / 8) + (edges?.Count ?? 0);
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
        {
            if (!isGone[neighbour])
                list[kept++] = neighbour;
        }
        listed[variable] = kept;
        return list.AsSpan(0, kept);
    }

    /// <summary>Joins a variable's neighbours into a clique, and removes the variable.</summary>
    public void Eliminate(int variable)
    {
        if (matrix is null && Count <= MostForLateMatrix && Steps > StepsWorthAMatrix)
            ChangeToMatrix();
        var around = Neighbours(variable);
        if (fills[variable] != 0)
            JoinAll(around);
        isGone[variable] = true;
        foreach (var neighbour in around)
        {
            // The neighbour's fill counted this variable paired with each of its own neighbours outside the clique.
            neighbourWeights[neighbour] -= weights[variable];
            var weightInClique = neighbourWeights[variable] - weights[neighbour];
            fills[neighbour] -= weights[variable] * (neighbourWeights[neighbour] - weightInClique);
            logCliques[neighbour] -= logSizes[variable];
            Touched.Add(neighbour);
        }
        Steps += StepsPerElimination + (StepsPerUpdate * around.Length);
    }

    private void ChangeToMatrix()
    {
        matrix = new ulong[((Count * Count) + 63) / 64];
        edges = null;
        for (var variable = 0; variable < Count; variable++)
        {
            foreach (var neighbour in neighbours[variable].AsSpan(0, listed[variable]))
                SetBit(variable, neighbour);
        }
    }

    private void SetBit(int variable, int neighbour)
    {
        var bit = (variable * Count) + neighbour;
        matrix![bit >> 6] |= 1UL << (bit & 63);
    }

    private void JoinAll(ReadOnlySpan<int> clique)
    {
        for (var first = 0; first < clique.Length; first++)
        {
            foreach (var second in clique[(first + 1)..])
            {
                if (!AreJoined(clique[first], second))
                    Join(clique[first], second);
            }
        }
        Steps += (long)clique.Length * clique.Length / 2;
    }

    /// <summary>Adds an edge. The pair then no longer counts in the fill of its common neighbours.</summary>
    private void Join(int a, int b)
    {
        if (listed[a] > listed[b])
            (a, b) = (b, a);
        var commonWeight = 0L;
        foreach (var other in neighbours[a].AsSpan(0, listed[a]))
        {
            if (isGone[other] || !AreJoined(b, other))
                continue;
            commonWeight += weights[other];
            fills[other] -= (long)weights[a] * weights[b];
            Touched.Add(other);
        }
        Steps += StepsPerUpdate + (listed[a] * (matrix is null ? StepsPerHashLookup : 1));
        Attach(a, b, commonWeight);
        Attach(b, a, commonWeight);
    }

    /// <summary>The new neighbour makes an unjoined pair with each old one that the two do not share.</summary>
    private void Attach(int variable, int neighbour, long commonWeight)
    {
        fills[variable] += weights[neighbour] * (neighbourWeights[variable] - commonWeight);
        neighbourWeights[variable] += weights[neighbour];
        logCliques[variable] += logSizes[neighbour];
        if (listed[variable] == neighbours[variable].Length)
            Array.Resize(ref neighbours[variable], (2 * listed[variable]) + 4);
        neighbours[variable][listed[variable]++] = neighbour;
        if (matrix is null)
            edges!.Add(EdgeKey(variable, neighbour));
        else
            SetBit(variable, neighbour);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool AreJoined(int a, int b)
    {
        if (matrix is null)
            return edges!.Contains(EdgeKey(a, b));
        var bit = (a * Count) + b;
        return ((matrix[bit >> 6] >> (bit & 63)) & 1) != 0;
    }

    private long EdgeKey(int a, int b) => ((long)Math.Min(a, b) * Count) + Math.Max(a, b);
}
